// The local rules: exceptions, which end by themselves, and SLURM.
import {api} from "../lib/api.js";
import {el} from "../lib/dom.js";
import {action, aside, badge, card, command, empty, link, more, onLeader, table, time} from "../lib/parts.js";
import {rowsOf} from "../lib/place.js";
import {ago, counted, left} from "../lib/words.js";

const ROWS = 25;

export const title = () => "Exceptions";
export const isList = true;
// One exception can take the place of another, and a comment can change, with the same counts in the status.
export const isLive = () => true;

export async function load(place, status) {
  const [listed, {slurm}] = await Promise.all([
    api("exception"),
    status.slurm.total ? api("status", {max_rules: rowsOf(place, ROWS), max_changes: 0}) : status,
  ]);
  return {listed, slurm};
}

function exceptionList({exceptions: inForce, suspended, unneeded}, place, status) {
  const exceptions = [...inForce, ...suspended].sort((a, b) => a.until.localeCompare(b.until));
  const shown = exceptions.slice(0, rowsOf(place, ROWS));
  const subject = ({prefix, asn, aspa}) => ({prefix, asn: asn ?? aspa});
  return card(
    "exceptions",
    "Exceptions",
    shown.length
      ? [
          table(
            shown,
            [
              [
                "Rule",
                (one) => [
                  link(subject(one), one.rule),
                  one.kind === "protect" && [" ", badge("protect")],
                  suspended.includes(one) && [" ", badge("suspended by a local rule", "warn")],
                  unneeded.includes(one.id) && [" ", badge("not needed at present")],
                  aside(one.comment),
                ],
                "prose",
              ],
              ["Ends (UTC)", (one) => [time(one.until), aside(left(one.until, status.time))]],
              ["Made", (one) => ago(one.since, status.time)],
              ["By", (one) => one.by, "name"],
              ["To end it now", (one) => command(`ccrtrctl exception remove ${Number(one.id)}`)],
            ],
            (one) => one.id,
          ),
          more(place, shown.length, exceptions.length),
        ]
      : [
          empty("No exception is in force."),
          action(
            `An exception lets a route through, or ignores a bad ROA, for a time.${onLeader(status)}`,
            "ccrtrctl exception allow 192.0.2.0/24 AS64496 --for 4h --dry-run",
            "ccrtrctl exception ignore --prefix 192.0.2.0/24 --for 4h --dry-run",
          ),
        ],
  );
}

// A filter's matches are the records that it removes. An assertion has one if the RPKI has its record already.
function effect({filter, matches}) {
  if (!filter) return matches ? "the validator has it too" : "adds it";
  return matches ? `removes ${counted(matches, "record")}` : badge("matches nothing", "warn");
}

function ruleList({total, rules}, place, status) {
  return card(
    "slurm",
    "SLURM rules",
    total
      ? [
          table(
            rules,
            [
              ["Rule", (rule) => [rule.rule, aside(rule.comment)], "prose"],
              ["Effect", effect],
              ["Entry", (rule) => [rule.entry, aside(rule.file)], "prose"],
            ],
            (rule) => `${rule.file} ${rule.entry}`,
          ),
          more(place, rules.length, total),
        ]
      : [
          empty("There are none."),
          status.follower
            ? el("p", "A follower serves its leader's table, with the leader's rules applied.")
            : action(
                "For rules that last, add a SLURM file or folder to ccrtrd's options.",
                "--slurm /etc/ccrtrd/local.json",
              ),
        ],
  );
}

export const draw = ({listed, slurm}, place, status) => [
  exceptionList(listed, place, status),
  ruleList(slurm, place, status),
];
