// Back and Forward return to where the reader was. The browser cannot do that itself, since a view is drawn only once
// its answer has come.

const positions = new Map(); // by the number of the history's entry
let present = history.state?.entry ?? 0;
let wanted;

history.scrollRestoration = "manual";

export function pushEntry(href) {
  positions.set(present, scrollY);
  present = Date.now();
  wanted = undefined;
  history.pushState({entry: present}, "", href);
}

// Call it when the browser has gone to another entry, before the view changes.
export function leaveEntry() {
  if (wanted === undefined) positions.set(present, scrollY);
  present = history.state?.entry ?? 0;
  wanted = positions.get(present);
}

// Call it when the view is drawn. Returns whether there was a position to return to.
export function restoreScroll() {
  if (wanted === undefined) return false;
  scrollTo(0, wanted);
  wanted = undefined;
  return true;
}
