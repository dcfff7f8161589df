// The pieces that views are made of.
import {Failure} from "./api.js";
import {el} from "./dom.js";
import {MOST_ROWS, hrefOf} from "./place.js";
import {ago, capital, clock, number, stamp, toneOf} from "./words.js";

export const link = (place, ...content) => el("a", {href: hrefOf(place)}, content);
export const badge = (text, tone = toneOf(text)) => el(`span.badge.${tone}`, text);
export const aside = (...content) => content.some(Boolean) && el("small", content);
export const note = (...content) => el("p.note", content);
export const empty = (...content) => el("p.empty", content);
export const code = (text) => el("code", text);
export const time = (when) => el("time", {datetime: when}, stamp(when));
export const timeAndAge = (when, now) => [time(when), aside(ago(when, now))];
export const columns = (...cards) => el("div.columns", cards);
export const stack = (...cards) => cards.some(Boolean) && el("div.stack", cards);
export const spaced = (items, separator = " ") => items.filter(Boolean).map((item, i) => [i > 0 && separator, item]);

// The heading is a title, or a title and what stands to its right.
export function card(id, heading, ...content) {
  const [title, ...beside] = [heading].flat();
  return el("section.card", {id, key: id, tabindex: -1}, el("div.heading", el("h2", title), beside), content);
}

export const notice = (tone, ...content) => el(`div.notice.${tone}`, content);

// Draws the answer of apiOrFailure().
export function unlessFailed(answer, draw) {
  return answer instanceof Failure ? notice("bad", `${capital(answer.message)}.`) : draw(answer);
}

export function command(text) {
  const copy = el("button", {type: "button", "data-copy": "yes", "aria-label": `Copy ${text}`}, "Copy");
  return el("div.command", el("code", spaced(text.split(" ").map((word) => el("span", word)))), copy);
}

export const action = (purpose, ...commands) => el("div.action", el("p", purpose), commands.map(command));

// A follower serves what its leader decides.
export const onLeader = (status) => (status.follower ? " Run it on the leader." : "");

// A column is its label, a function from an item to the cell's content, and a class: "name" and "prose" may wrap,
// and "number" stands to the right. A column that is empty throughout is left out.
export function table(items, allColumns, keyOf = (_item) => null) {
  if (!items.length) return null;
  const cell = (item, [label, content, kind = ""]) => el(`td.${kind}`, {"data-label": label}, [content(item)]);
  const given = allColumns.filter(Boolean);
  const rows = items.map((item) => given.map((column) => cell(item, column)));
  const used = (_, index) => rows.some((cells) => cells[index].hasChildNodes());
  const head = given.filter(used).map(([label, , kind = ""]) => el(`th.${kind}`, {scope: "col"}, label));
  const body = rows.map((cells, index) => el("tr", {key: keyOf(items[index])}, cells.filter(used)));
  return el("div.table", el(`table.${head.length > 4 ? "wide" : ""}`, el("thead", el("tr", head)), el("tbody", body)));
}

// Says that a list is cut short, and leads to a longer one. `all` is null where only the API's `more` is known.
export function more(place, shown, all) {
  if (all !== null && shown >= all) return null;
  const longer = shown < MOST_ROWS && link({...place, rows: Math.min(shown * 4, MOST_ROWS)}, "Show more");
  return note(`The first ${number(shown)}${all === null ? "" : ` of ${number(all)}`}. `, longer);
}

export function facts(...pairs) {
  const known = pairs.filter((pair) => pair && pair[1]);
  return el(
    "dl.facts",
    known.map(([label, value]) => el("div", {key: label}, el("dt", label), el("dd", [value]))),
  );
}

export function tile(label, value, remark, tone = "", place = null) {
  const figure = el("b", place ? link(place, value) : value);
  return el(`div.${tone}`, {key: label}, el("dt", label), el("dd", figure, aside(remark)));
}

export const tiles = (...all) => el("dl.tiles", {id: "counts"}, all);

// Links of which at most one is chosen.
export function choices(label, options) {
  const choice = ({text, place, chosen}) => el("a", {href: hrefOf(place), "aria-current": chosen && "true"}, text);
  return el("nav.choices", {"aria-label": label}, options.map(choice));
}

// A box that sets `name` in the place, as it is typed in.
export function filter(id, name, hint) {
  return el("input.filter", {
    id,
    key: id,
    type: "search",
    "data-sets": name,
    placeholder: hint,
    "aria-label": hint,
    spellcheck: "false",
    autocapitalize: "off",
    autocomplete: "off",
  });
}

// The moment that an answer speaks of. `asked` is when it was given.
export function servedAt({at, serial}, place, asked) {
  return note(
    "As served at ",
    time(at ?? asked),
    ` UTC, serial ${serial}`,
    at && [". ", link({...place, at: ""}, "Ask about now")],
  );
}

// For the heading of an answer about the past.
export const pastMark = ({at}) => at && [" ", el("span.badge.warn.past", `in the past, at ${clock(at)}`)];

// Stands in place of an empty list of changes or events. It speaks only of the time that the journal covers.
export function noneFound({covered, since, gaps}, nothing) {
  const begins = since ? `History begins at ${clock(since)}.` : "There is no history yet.";
  if (covered === "none") return empty(`Nothing is known of this time. ${begins}`);
  return empty(nothing, gaps?.length > 0 && ", outside the journal's gaps", ". ", covered === "part" && begins);
}

// Says whether manifests vanished with a withdrawal, and what that points to. It takes a change or a hold.
export function manifestLosses({manifests_text: text, manifests_advice: advice}) {
  return text && el("p.manifests", `${capital(text)}. `, advice, " ", link({view: "repositories"}, "See Repositories"));
}

// Says that what follows may lack routes.
export function feedsNotReady({feeds}) {
  const states = {failed: "has failed", loading: "is loading", disconnected: "is disconnected"};
  const troubled = feeds.filter(({state}) => state !== "ready");
  if (!troubled.length) return null;
  const [{name, state}] = troubled;
  return notice(
    "warn",
    `Not all of your routes are known: feed ${name} ${states[state] ?? state}`,
    troubled.length > 1 ? `, and ${number(troubled.length - 1)} more are not ready.` : ".",
  );
}

export function memoryOnly(answer) {
  if (answer.kept !== "memory") return null;
  return note(
    "Only the last day is kept, in memory. To keep a year, start ccrtrd with ",
    code("--state-dir /var/lib/ccrtrd"),
    ", and a ",
    code("--keep-history"),
    " above 0.",
  );
}
