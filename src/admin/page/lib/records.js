// The order in which the records of a change are shown: by address, with the lines of one ROA together.

export const recordsIn = (answer) => [...answer.vrps, ...answer.aspas, ...answer.router_keys];
export const recordKey = (record) => [record.prefix, record.max_length, record.asn, record.customer, record.ski].join();

const hex = (value, digits) => value.toString(16).padStart(digits, "0");

function addressKey(address) {
  if (!address.includes(":")) return `4${address.replace(/(\d+)\.?/g, (_, byte) => hex(Number(byte), 2))}`;
  const [head, tail = []] = address.split("::").map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...Array(8 - head.length - tail.length).fill(""), ...tail];
  return `6${groups.map((group) => group.padStart(4, "0")).join("")}`;
}

// Sorts as the API lists records: IPv4, IPv6, ASPAs, router keys.
function positionOf(record) {
  if (record.prefix) return addressKey(record.prefix.split("/")[0]);
  return record.ski ? "8" : `7${hex(record.customer, 8)}`;
}

// The lines of one prefix, or of one AS's ASPA or keys, stay together.
const subjectOf = (record) => positionOf(record) + hex(Number(record.prefix?.split("/")[1] ?? record.asn ?? 0), 8);

// An AS that stands in both halves had its ROA edited, so its lines come first and side by side.
function inOrder(lines) {
  const asnsOf = (kind) => new Set(lines.filter((line) => line.kind === kind).map(({record}) => record.asn));
  const [went, came] = [asnsOf("withdrawn"), asnsOf("announced")];
  const rank = ({record: {asn}}) => (went.has(asn) && came.has(asn) ? (asn ?? 0) : 2 ** 32);
  return lines.sort((a, b) => rank(a) - rank(b));
}

// Returns a list of lines for each subject.
export function groupsOf(withdrawn, announced) {
  const groups = new Map();
  for (const [kind, records] of Object.entries({withdrawn, announced})) {
    for (const record of records) {
      const subject = subjectOf(record);
      if (!groups.has(subject)) groups.set(subject, []);
      groups.get(subject).push({kind, record});
    }
  }
  return [...groups.keys()].sort().map((subject) => inOrder(groups.get(subject)));
}

// The API cuts each half of a change by itself. Past the end of a half that was cut, a line may lack its partner.
export function wholeGroupsOf(change) {
  const halves = ["withdrawn", "announced"].map((kind) => ({
    records: recordsIn(change[kind]),
    all: change.counts[kind],
  }));
  const groups = groupsOf(halves[0].records, halves[1].records);
  const [end] = halves
    .filter(({records, all}) => records.length > 0 && records.length < all)
    .map(({records}) => positionOf(records.at(-1)))
    .sort();
  const whole = groups.filter(([{record}]) => !end || positionOf(record) < end);
  return whole.length ? whole : groups;
}

export function without(groups, others) {
  const keyOf = ({kind, record}) => kind + recordKey(record);
  const known = new Set(others.flat().map(keyOf));
  return groups.map((lines) => lines.filter((line) => !known.has(keyOf(line)))).filter((lines) => lines.length);
}
