// The repositories behind the table, as each source sees them, and how the large ones fared over time.
import {api, apiOrFailure} from "../lib/api.js";
import {axis, isNarrow, percent} from "../lib/chart.js";
import {el} from "../lib/dom.js";
import {aside, badge, card, choices, empty, memoryOnly, more, note, table, unlessFailed} from "../lib/parts.js";
import {rowsOf} from "../lib/place.js";
import {ago, clock, counted, duration, number, seconds} from "../lib/words.js";

const ROWS = 25;
const PERIODS = {"1d": "Day", "7d": "Week", "30d": "Month", "365d": "Year"};

export const title = () => "Repositories";
export const isList = true;

export async function load(place) {
  const [list, history] = await Promise.all([
    api("repositories"),
    apiOrFailure("repositories/history", {since: place.since ?? "1d", buckets: isNarrow() ? 24 : 48}),
  ]);
  return {list, history};
}

function atSource({state, manifests, newest, detail}, now) {
  const age = newest && `, the newest ${ago(newest < now ? newest : now, now)}`;
  return [badge(state), ` ${counted(manifests, "manifest")}`, age, aside(detail && `It ${detail}.`)];
}

function repositoryTable({repositories, time}, place) {
  const shown = repositories.slice(0, rowsOf(place, ROWS));
  const sources = (repositories[0]?.sources ?? []).map(({source}, index) => [
    source,
    (one) => atSource(one.sources[index], time),
    "prose",
  ]);
  const name = ["Repository", (one) => [one.host, one.anchor && aside("a trust anchor's")], "prose"];
  return [table(shown, [name, ...sources], (one) => one.host), more(place, shown.length, repositories.length)];
}

function labelTable({labels}, place) {
  const shown = labels.slice(0, rowsOf(place, ROWS));
  const columns = [
    ["Trust anchor label", (one) => one.label, "prose"],
    ["VRPs", (one) => number(one.vrps), "number"],
    ["Source", (one) => one.source, "prose"],
  ];
  return [table(shown, columns), more(place, shown.length, labels.length)];
}

// One bar for each sample, as high as its `field`. A time with no sample has no bar.
function bars(history, samples, field, kind, told) {
  const first = seconds(history.since);
  const span = seconds(history.until) - first + 1;
  const known = samples.filter((sample) => sample[field] !== null);
  const largest = Math.max(1, ...known.map((sample) => sample[field]));
  const bar = (sample) =>
    el(`i.${kind}`, {
      title: `${clock(sample.from)}: ${told(sample[field])}`,
      style:
        `left: ${percent((seconds(sample.from) - first) / span)}; width: ${percent(history.bucket_seconds / span)}; ` +
        `height: ${percent(Math.max(sample[field], 0) / largest)}`,
    });
  const smallest = Math.min(largest, ...known.map((sample) => sample[field]));
  const range = known.length ? `from ${told(smallest)} to ${told(largest)}` : "not known";
  return el("figure.samples", el("figcaption.note", range), el("div", {role: "img", "aria-label": range}, known.map(bar)), axis(first, first + span));
}

function charts(history) {
  if (!history.repositories.length) return empty("The journal has no sample of this time.");
  const chart = ({host, samples}) =>
    el(
      "div",
      {key: host},
      el("h3", host),
      el(
        "div.columns",
        bars(history, samples, "manifests", "announced", (n) => counted(n, "manifest")),
        bars(history, samples, "age_seconds", "withdrawn", (age) => `an age of ${duration(age)}`),
      ),
    );
  return [
    note("Each bar shows the fewest manifests, or the greatest age of the newest one, at the source that was in use."),
    history.repositories.map(chart),
    memoryOnly(history),
  ];
}

export function draw({list, history}, place) {
  const periods = Object.entries(PERIODS).map(([since, text]) => ({
    text,
    place: {...place, since},
    chosen: since === (place.since ?? "1d"),
  }));
  return [
    card(
      "repositories",
      "Repositories",
      list.notes.map((text) => note(text)),
      repositoryTable(list, place),
      labelTable(list, place),
    ),
    list.repositories.length > 0 &&
      card("samples", ["The large ones over time", choices("Period", periods)], unlessFailed(history, charts)),
  ];
}
