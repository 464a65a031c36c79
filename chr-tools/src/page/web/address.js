// The address of a step, such as `run.html#step=29`, which survives a reload and can be sent to somebody.

/** Browsers refuse to change the address more than about this often in a period. */
const [MAX_UPDATES, PERIOD_MS] = [80, 10_000];

let updates = 0;

/** @type {string | undefined} */
let postponed;

/** The step that the address names, if it names one. */
export function addressedStep() {
  const number = location.hash.match(/^#step=(\d+)$/)?.[1];
  return number === undefined ? undefined : Number(number) - 1;
}

/** @param {string} hash */
function replaceAddress(hash) {
  // A page in a frame that has no address of its own, as in a notebook, may not have one.
  if (location.protocol !== "about:") history.replaceState(null, "", hash);
}

/** @param {number} index */
export function showAddress(index) {
  if (index === (addressedStep() ?? 0) && postponed === undefined) return;
  if (updates++ === 0) {
    setTimeout(() => {
      updates = 0;
    }, PERIOD_MS);
  }
  const hash = `#step=${index + 1}`;
  if (updates <= MAX_UPDATES && postponed === undefined) return replaceAddress(hash);
  // Past the allowance, as when a key is held down, the address follows a few times a second at most.
  if (postponed === undefined) {
    setTimeout(() => {
      replaceAddress(postponed ?? hash);
      postponed = undefined;
    }, 500);
  }
  postponed = hash;
}
