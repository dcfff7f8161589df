// The records whose withdrawal waits, and what accepting it would do.
import {api} from "../lib/api.js";
import {el} from "../lib/dom.js";
import {impactDetails, recordKey, recordText, recordsIn} from "../lib/lists.js";
import {action, card, code, columns, empty, facts, filter, link, more, note, table, time} from "../lib/parts.js";
import {rowsOf} from "../lib/place.js";
import {placeFor} from "../lib/question.js";
import {ago, clock, counted, left, number, records} from "../lib/words.js";

const ROWS = 20;

export const title = () => "Held";
export const isList = true;

export async function load(place, status) {
  if (!status.hold) return null;
  const limit = rowsOf(place, ROWS);
  const {prefix, asn} = placeFor(place.search ?? "", "");
  if (!prefix && !asn) return {held: await api("held", {limit}), mistake: place.search && "Want a prefix or an AS."};
  try {
    return {held: await api("held", {prefix, asn, limit})};
  } catch (failure) {
    // A prefix that is half typed must not take the box away.
    if (failure.status !== 400) throw failure;
    return {held: await api("held", {limit}), mistake: failure.message};
  }
}

function nothingHeld(status) {
  return card(
    "off",
    "Nothing is held",
    status.follower
      ? el("p", "A follower serves what its leader decides. The leader's page shows what is held there.")
      : [
          el(
            "p",
            "When a file loses a trust anchor, or many records at once, its withdrawals wait and are listed here.",
          ),
          note(
            code("--hold-above"),
            " sets how large a loss must be, and ",
            code("--hold-time"),
            " how long it waits. With a time of 0, nothing is ever held.",
          ),
        ],
  );
}

export function draw(data, place, status) {
  if (!data?.held.hold) return nothingHeld(status);
  const {held, mistake} = data;
  const shown = recordsIn(held);
  const wait = (one) =>
    facts(
      ["Goes out", `${clock(one.until)}, ${left(one.until, status.time)}`],
      ["Holds", records(one.counts)],
      ["Cause", one.reason],
    );
  return [
    card(
      "waits",
      [`Routers keep ${records(held.hold.withheld)} for now`, note(`Began ${ago(held.hold.since, status.time)}`)],
      held.waits.map(wait),
      action(
        [
          "A sound file ends the wait by itself. Look at the validator's log, and at ",
          link({view: "sources"}, "the sources"),
          ". If the loss is real, publish it now:",
        ],
        "ccrtrctl accept",
      ),
    ),
    columns(
      card(
        "held",
        ["Held records", filter("held-filter", "search", "Filter by prefix or AS")],
        mistake && note(`${mistake} All are shown.`),
        table(
          shown,
          [
            ["Record", (record) => recordText(record), "name"],
            ["Goes out (UTC)", (record) => time(record.until)],
          ],
          recordKey,
        ) ?? empty("No held record matches."),
        more(place, shown.length, held.total),
      ),
      card(
        "impact",
        "What accepting would do",
        held.accept &&
          el(
            "p",
            `It would withdraw ${counted(held.accept.withdrawn, "record")}, and announce `,
            `${number(held.accept.announced)}.`,
          ),
        impactDetails(held.impact, place),
      ),
    ),
  ];
}
