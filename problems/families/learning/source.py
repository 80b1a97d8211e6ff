"""Where a classifier's data come from, and the way from there to features and splits."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from ...core import Array, Matrix
from ...readers.datasets import TABLES
from ...support.parameters import InputError, Parameters

if TYPE_CHECKING:  # PyArrow is imported only when an instance is built
    from .samples import Samples

# Of each data set: the target and its positive value, and the group and its protected value
_COLUMNS: dict[str, tuple[Any, Any, Any, Any]] = {
    "a9a": (None, None, 72, 1),
    "adult": (15, ">50K", 10, "Female"),
    "compas": ("Two_yr_Recidivism", 1, "African_American", 1),
}
_ADULT_HEADINGS = (
    "age workclass fnlwgt education education-num marital-status occupation relationship race "
    "sex capital-gain "
    "capital-loss hours-per-week native-country income"
)
_OF_A_TABLE = (
    "target",
    "positive",
    "drop",
    "categorical",
    "keep",
    "missing",
    "sheet",
    "separator",
    "decimal",
    "header",
    "group",
    "protected",
)


class Prepared(NamedTuple):
    """`parts` has the rows of `train`, and of `validation` and `test` if there are any."""

    X: Matrix
    samples: "Samples"
    parts: dict[str, Array]
    notes: list[str]


class Source(Parameters):
    """The parameters that name a table, and say how it is read and split."""

    dataset: Literal["synthetic", "a9a", "adult", "compas"] = Field("synthetic", description="the data")
    data_dir: Path | None = Field(None, description="folder with the data set's files")
    file: Path | None = Field(None, description="CSV, .xlsx, LIBSVM text, Parquet, or .npz with X and y")
    test_file: Path | None = Field(None, description="the test rows, with the columns of file")
    target: int | str | None = Field(
        None, description="the labels' column, by name or from 1; by default the last"
    )
    positive: float | str | None = Field(None, description="the label that counts as positive")
    drop: tuple[int | str, ...] = Field((), description="columns that are no features")
    categorical: tuple[int | str, ...] = Field((), description="columns whose numbers are read as words")
    keep: tuple[int | str, ...] = Field(
        (), description="columns to use although they seem to give the label away"
    )
    missing: tuple[str, ...] | None = Field(
        None, description="the cells that mean missing, beside empty ones"
    )
    skip_rows: int = Field(0, ge=0, description="lines above the table")
    sheet: str | None = Field(None, description="of an .xlsx file that has several")
    separator: str | None = Field(None, description="of the cells; found from the file by default")
    decimal: Literal[".", ","] | None = Field(None, description="the decimal mark; likewise")
    header: bool | None = Field(None, description="whether the first row has the headings; likewise")
    test_share: float = Field(0.0, ge=0, lt=1, description="of the rows, held out for testing")
    validation_share: float = Field(0.0, ge=0, lt=1, description="of the rows, held out for tuning")
    standardise: bool = Field(True, description="the numbers, by the training rows")
    rows: int = Field(2000, ge=20, description="of the synthetic data")
    d: int = Field(20, ge=1, description="features of the synthetic data")

    @field_validator("drop", "categorical", "keep", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str | int) else value

    @field_validator("missing", mode="before")
    @classmethod
    def _as_texts(cls, value: Any) -> Any:
        """YAML reads the word null, in a list, as nothing."""
        if value is None:
            return None
        marks = value if isinstance(value, list | tuple | set) else [value]
        return tuple("null" if mark is None else str(mark) for mark in marks)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.test_share + self.validation_share >= 1:
            raise ValueError("test_share and validation_share leave no rows to train on")
        if self.test_file and not self.file:
            raise ValueError("test_file needs a file to train on")
        if self.test_file and self.test_share:
            raise ValueError("give test_file or test_share, and not both")
        if self.file and self.dataset != "synthetic":
            raise ValueError("give file or dataset, and not both")
        given = [name for name in _OF_A_TABLE if getattr(self, name, None) not in (None, ())]
        if given and not self.file and self.dataset == "synthetic":
            raise ValueError(f"{given[0]} is for a table; give a file or a dataset")
        return self

    def _group_column(self, of_dataset: tuple[Any, ...]) -> tuple[Any, Any]:
        """The group's column and the protected value, if the family has them."""
        return None, None

    def _samples(self, rng: np.random.Generator) -> "Samples":
        from ...readers.tables.delimited import TableOptions
        from ...readers.tables.files import read_table
        from .samples import Roles, samples_of, synthetic_samples

        if not self.file and self.dataset == "synthetic":
            return synthetic_samples(rng, self.rows, self.d)
        target, positive, *group = _COLUMNS.get(self.dataset, (None,) * 4)
        if self.target is not None:
            target, positive = self.target, None
        positive = positive if self.positive is None else self.positive
        column, protected = self._group_column(tuple(group))
        roles = Roles(
            target,
            positive,
            column,
            protected,
            self.drop,
            self.categorical,
            self.keep,
            self.missing,
            self.decimal,
        )
        paths = [self.file, self.test_file] if self.file else TABLES[self.dataset].locate(self.data_dir)
        named = {name.casefold() for name in (roles.target, roles.group) if isinstance(name, str)}
        header = False if self.dataset == "adult" else self.header
        options = TableOptions(self.separator, header, self.skip_rows, self.sheet, named)
        train, *tests = (read_table(path, options) for path in paths if path)
        if self.dataset == "adult":
            train.names, train.has_header = _ADULT_HEADINGS.split(), True
        return samples_of(train, tests[0] if tests and not self.test_share else None, roles)

    def _split(self, samples: "Samples", rng: np.random.Generator) -> dict[str, Array]:
        """The rows of each part. Each class of each group is divided in the same proportions."""
        part = np.where(samples.is_test, "test", "train").astype("<U10")
        strata = 2 * samples.is_positive + samples.is_protected
        for stratum in range(4):
            rows = rng.permutation(np.flatnonzero((strata == stratum) & samples.is_usable & ~samples.is_test))
            tested, validated = (
                round(share * len(rows)) for share in (self.test_share, self.validation_share)
            )
            part[rows[:tested]] = "test"
            part[rows[tested : tested + validated]] = "validation"
        wanted = {
            "train": True,
            "validation": self.validation_share,
            "test": self.test_share or samples.is_test.any(),
        }
        return {name: np.flatnonzero((part == name) & samples.is_usable) for name in wanted if wanted[name]}

    def prepared(self, rng: np.random.Generator) -> Prepared:
        from .encoding import features

        samples = self._samples(rng)
        parts = self._split(samples, rng)
        if empty := [name for name, rows in parts.items() if not len(rows)]:
            raise InputError(f"there are no {empty[0]} rows; change the shares")
        X, notes = features(samples, parts["train"], self.standardise)
        return Prepared(X, samples, parts, [*samples.notes, *notes])


class GroupedSource(Source):
    """Its rows may belong to a protected group."""

    group: int | str | None = Field(None, description="the groups' column, by name or from 1")
    protected: float | str | None = Field(None, description="its value in the protected group")

    def _group_column(self, of_dataset: tuple[Any, ...]) -> tuple[Any, Any]:
        if self.group is not None:
            return self.group, self.protected
        return of_dataset[0], of_dataset[1] if self.protected is None else self.protected
