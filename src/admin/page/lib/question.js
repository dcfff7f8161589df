// From what is typed or pasted in the search box to a place, and back.

const ROLES = ["customer", "peer", "provider", "route-server", "rs-client"];
const DATE = /(?:^|\s)(\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?(?:Z|[+-]\d\d:\d\d)?)?)(?: UTC)?(?=\s|$)/i;

const isAddress = (word) => /^(\d+\.){3}\d+$/.test(word) || /^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(word);
const isPrefix = (word) => isAddress(word) || /^[\da-f]*[.:][\da-f.:]*\/\S*$/i.test(word);
const isAs = (word) => /^(as)?\d+$/i.test(word);
const withoutAs = (word) => word.replace(/as(?=\d)/gi, "");

// Takes "at 3d" or a pasted date out of the text.
function splitTime(text) {
  const found = text.match(/(?:^|\s)at (.+?)(?: UTC| ago)?$/i) ?? text.match(DATE);
  return found ? {at: found[1], rest: text.replace(found[0], " ")} : {at: "", rest: text};
}

// The words around a record or a verdict, as ccrtrctl, the log and this page print them.
function withoutOwnWords(text) {
  const vrp = text.match(/(\S+\/\d+)(?:-\d+| up to \/\d+)(?: from)?( AS\d+)?/i);
  if (vrp) return vrp[1] + (vrp[2] ?? "");
  const other = text.match(/\b(?:aspa|router key|key)(?: of)? (AS\d+)/i);
  return other ? other[1] : text.replace(/^(?:now )?(?:valid|invalid|not-found) (?=\S+\/\d)/i, "");
}

const changesAt = (time) =>
  /^\d{4}-\d\d-\d\d$/.test(time) ? {view: "changes", since: time, until: time} : {view: "changes", around: time};

export function placeFor(typed, moment) {
  const text = typed
    .replace(/[\u200b\ufeff]/g, "")
    .replace(/\s+/g, " ")
    .trim();
  if (!text) return moment ? {view: "changes", around: moment} : {};
  const {at, rest} = splitTime(text);
  const when = at || moment;
  // An AS_SET is one word. Routers print "*>" before a route, and its origin code after the path.
  const words = (
    withoutOwnWords(rest.trim())
      .replace(/\bas (?=\d)/gi, "AS")
      .match(/\{[^}]*\}|[^\s,;|"']+/g) ?? []
  ).filter((word) => !/^(\*?>?|[ie?]|from)$/i.test(word));
  if (!words.length && at) return changesAt(at);

  const prefix = words.find((word) => word.includes("/") && isPrefix(word)) ?? words.find(isPrefix);
  const from = words.map((word) => word.toLowerCase()).find((word) => ROLES.includes(word));
  const path = words.filter((word) => word !== prefix && word.toLowerCase() !== from).map(withoutAs);
  const isPath = path.every((word) => isAs(word) || word.startsWith("{"));
  // A word beside an address narrows a search for routers. Beside a prefix it is a mistake, which the API names.
  if (prefix && (isPath || prefix.includes("/"))) {
    const isOrigin = path.length < 2 && !from && !path[0]?.startsWith("{");
    if (isOrigin) return {prefix, asn: path[0], at: when};
    return {prefix, path: path.join(",").replace(/[ ,]+/g, ",").replace("{,", "{").replace(",}", "}"), from, at: when};
  }
  if (words.length === 1 && isAs(words[0])) return {asn: path[0], at: when};
  if (path.length > 1 && isPath) return {path: path.join(","), at: when};
  return {view: "routers", search: text};
}

export function questionFor(place) {
  if (place.view) return place.view === "routers" ? (place.search ?? "") : "";
  const origin = place.asn && (/^\d+$/.test(place.asn) ? `AS${place.asn}` : place.asn);
  const path = place.path?.replace(/,(?![^{]*\})/g, " ");
  return [place.prefix, path ?? origin, place.from && `from ${place.from}`].filter(Boolean).join(" ");
}
