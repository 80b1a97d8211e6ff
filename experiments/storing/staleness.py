"""Why a run that was stored before has to be computed again."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from ..runs import Run
from .store import Store, to_json


def _settings(config: dict[str, Any]) -> str:
    """A resolved config without the folders of its files."""

    def bare(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: bare(item) for key, item in value.items()}
        return Path(value).name if isinstance(value, str) else value

    return json.dumps(bare(config), sort_keys=True)


def reasons(store: Store, missing: list[Run]) -> Counter[str]:
    """How many of the missing runs are recomputed for each reason. New runs have none."""
    earlier: dict[str, list[dict[str, str]]] = {}
    for record in store.records() if missing else ():
        earlier.setdefault(_settings(record["config"]), []).append(record.get("dependencies", {}))
    found: Counter[str] = Counter()
    for run in missing:
        if (store.runs / run.id).exists():
            failed = (store.record(run.id) or {}).get("status") == "error"
            found[
                "the last attempt raised an error" if failed else "a stored file is truncated or missing"
            ] += 1
        elif versions := earlier and earlier.get(_settings(json.loads(to_json(run.resolved())))):
            changes = (
                [name for name, now in run.dependencies.items() if old.get(name) != now] for old in versions
            )
            fewest = min(changes, key=len)
            found[f"{', '.join(fewest) or 'the code'} changed"] += 1
    return found
