// Numbers, times and codes, as an operator reads them. Every time is UTC.

export const number = (n) => n.toLocaleString("en-US");
export const counted = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const isExact = (time) => /^\d{4}-\d\d-\d\dT[\d:]{8}Z$/.test(time ?? "");
export const seconds = (time) => Date.parse(time) / 1000;
export const timeAt = (unixSeconds) => new Date(unixSeconds * 1000).toISOString().replace(/\.\d+Z$/, "Z");
export const stamp = (time) => time.replace("T", " ").replace("Z", "");
export const clock = (time) => `${stamp(time)} UTC`;

const UNITS = [
  {size: 86400, letter: "d"},
  {size: 3600, letter: "h"},
  {size: 60, letter: "m"},
  {size: 1, letter: "s"},
];

export function duration(length) {
  const first = UNITS.findIndex(({size}) => length >= size);
  if (first < 0) return "0s";
  const [unit, smaller] = UNITS.slice(first);
  const rest = smaller ? Math.floor((length % unit.size) / smaller.size) : 0;
  return `${Math.floor(length / unit.size)}${unit.letter}${rest ? ` ${rest}${smaller.letter}` : ""}`;
}

export const ago = (time, now) => `${duration(seconds(now) - seconds(time))} ago`;
export const left = (time, now) => (time > now ? `in ${duration(seconds(time) - seconds(now))}` : "due now");

// "a, b and c"
export function listed(items) {
  return items.length < 2 ? items.join("") : `${items.slice(0, -1).join(", ")} and ${items.at(-1)}`;
}

export const total = (counts) => counts.vrps + counts.aspas + counts.router_keys;

export function records(counts) {
  const kinds = [
    [counts.vrps, "VRP"],
    [counts.aspas, "ASPA"],
    [counts.router_keys, "router key"],
  ];
  return listed(kinds.filter(([n]) => n).map(([n, noun]) => counted(n, noun))) || "no records";
}

export const pathText = (path) => path.map((hop) => (Array.isArray(hop) ? `{${hop.join(",")}}` : hop)).join(" ");

// Of a change, or of a time in which a route had one verdict.
export const cause = (change) => capital(change.cause_text);

export const gapText = (gap) =>
  `from ${clock(gap.from)} to ${gap.until ? clock(gap.until) : "now"}: ${gap.cause_text}`;

const TONES = {
  good: ["valid", "current", "sound", "ready"],
  warn: ["behind", "quiet", "shrunk", "waiting", "suspect", "held", "exception", "protect", "flapping", "warning", "loading"],
  bad: ["invalid", "gone", "absent", "stale", "missing", "failed", "error", "disconnected"],
};

export const toneOf = (state) => Object.keys(TONES).find((tone) => TONES[tone].includes(state)) ?? "plain";
