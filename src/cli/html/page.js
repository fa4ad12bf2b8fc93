"use strict";

/**
 * @param {ParentNode} parent
 * @param {string} selector
 * @returns {HTMLElement[]}
 */
function all(parent, selector) {
  return Array.from(parent.querySelectorAll(selector));
}

/**
 * Lets the keys, the buttons and the pointer choose a step of a run.
 * @param {HTMLElement} run
 * @returns {void}
 */
function makeSteppable(run) {
  const headings = all(run, "th[scope=col]");
  const last = headings.length - 1;
  const loop = run.dataset.loop === undefined ? null : Number(run.dataset.loop);
  const visited = new Set(headings.map((heading) => heading.dataset.state));
  const states = all(run, ".state");
  let current = 0;

  /** @type {(step: number) => void} */
  const choose = (step) => {
    current = step;
    all(run, "table .current").forEach((cell) => cell.classList.remove("current"));
    all(run, "tr").forEach((row) => row.children[step + 1].classList.add("current"));
    for (const state of states) {
      state.classList.toggle("visited", visited.has(state.dataset.state));
      state.classList.toggle("current", state.dataset.state === headings[step].dataset.state);
    }
    const place = loop !== null && step >= loop ? ", in the loop" : "";
    // A long run has gaps, so a column's position need not be its step.
    const [number, lastNumber] = [step, last].map((column) => headings[column].textContent);
    all(run, "output")[0].textContent = `step ${number} of 0 to ${lastNumber}${place}`;
    // The names stay at the left edge, so the step has to show to the right of them.
    const [frame, names] = [all(run, ".scroll")[0], all(run, "th")[0]];
    const own = headings[step].getBoundingClientRect();
    frame.scrollLeft += Math.max(0, own.right - frame.getBoundingClientRect().right);
    frame.scrollLeft -= Math.max(0, names.getBoundingClientRect().right - own.left);
  };

  /** @type {(key: string | undefined) => boolean} */
  const press = (key) => {
    const step = new Map([
      ["ArrowLeft", Math.max(0, current - 1)],
      ["ArrowRight", current < last ? current + 1 : (loop ?? last)],
      ["Home", 0],
      ["End", last],
    ]).get(key ?? "");
    if (step !== undefined) choose(step);
    return step !== undefined;
  };

  run.addEventListener("keydown", (event) => {
    if (!event.altKey && !event.ctrlKey && !event.metaKey && press(event.key)) event.preventDefault();
  });
  run.addEventListener("click", ({ target }) => {
    if (target instanceof HTMLButtonElement) press(target.dataset.key);
    if (target instanceof HTMLTableCellElement && target.cellIndex > 0) choose(target.cellIndex - 1);
  });
  choose(Number(run.dataset.start));
}

/**
 * Lets a node of a formula show the states where it holds.
 * @param {HTMLElement} formula
 * @returns {void}
 */
function makeChoosable(formula) {
  const nodes = all(formula, ".operator");

  /** @type {(chosen: HTMLElement) => void} */
  const choose = (chosen) => {
    nodes.forEach((node) => node.classList.toggle("current", node === chosen));
    all(formula, "output")[0].textContent = chosen.getAttribute("aria-label");
    for (const state of all(formula, ".state")) {
      const holding = (state.dataset.holds ?? "").split(" ");
      state.classList.toggle("holds", holding.includes(chosen.dataset.node ?? ""));
    }
  };

  for (const node of nodes) {
    ["focus", "click"].forEach((kind) => node.addEventListener(kind, () => choose(node)));
  }
  nodes.slice(0, 1).forEach(choose);
}

all(document, ".run").forEach(makeSteppable);
all(document, ".formula").forEach(makeChoosable);
