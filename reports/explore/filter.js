// Which runs the table's filter and its choice of status let through.
"use strict";

const NOT_CONVERGED = "not converged";
const SHORTEST_ID = 6; // a shorter word is not looked for among the runs' ids
const SETTING = /([^\s,(=]+)\s*=\s*([^\s,)]+)/g;
const LETTERS = { rho: "ρ", kappa: "κ", eta: "η", beta: "β", gamma: "γ", theta: "θ", alpha: "α", tau: "τ", nu: "ν" };

// In lower case, with "rho" as ρ, and "seed 7" as the setting "seed = 7".
function normalised(text) {
  const greek = text.toLowerCase().replace(/\b[a-z]+\b/g, (word) => (Object.hasOwn(LETTERS, word) ? LETTERS[word] : word));
  return greek.replace(/(\bseed|[α-ω]) +(?=[-.\d])/g, "$1 = ");
}

function sameValue(a, b) {
  return a === b || Number(a) === Number(b);
}

// A setting such as "ρ = 1" must be met exactly, and so must a number. Any other word need only occur.
function matcherOf(filter) {
  const asked = normalised(filter);
  const settings = [...asked.matchAll(SETTING)];
  const words = asked.replace(SETTING, " ").split(/[\s,=]+/).filter(Boolean);
  return (run) => {
    const text = normalised(`${DATA.series[run.series].name}, ${DATA.points[run.point]}, seed ${run.seed}, ${run.status}`);
    const own = [...text.matchAll(SETTING)];
    const hasSetting = ([, key, value]) => own.some((each) => each[1] === key && sameValue(each[2], value));
    const hasWord = (word) => {
      if (word.length >= SHORTEST_ID && run.id.startsWith(word)) return true;
      if (Number.isNaN(Number(word))) return text.includes(word) || DATA.series[run.series].label.includes(word);
      return text.split(/[\s,()]+/).some((each) => sameValue(each, word));
    };
    return settings.every(hasSetting) && words.every(hasWord);
  };
}

function hasStatus(run, status) {
  return status === NOT_CONVERGED ? !isSolved(run) : !status || run.status === status;
}
