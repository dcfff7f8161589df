// A route's validity over time, and its path.
import {axis, gapsWithin, percent} from "./chart.js";
import {el} from "./dom.js";
import {asLink} from "./lists.js";
import {hrefOf} from "./place.js";
import {clock, pathText, seconds, timeAt, toneOf} from "./words.js";

const LEAST_SPAN = 600;

// The verdicts with their ends, and the gaps cut out of them.
function stretchesOf(history, gaps, now) {
  const stretches = [];
  history.forEach(({validity, since}, index) => {
    const until = history[index + 1]?.since ?? now;
    let from = since;
    const inside = gapsWithin(gaps, since, until).filter((gap) => gap.from < until && (gap.until ?? now) > since);
    for (const gap of inside) {
      if (gap.from > from) stretches.push({validity, from, until: gap.from});
      const end = (gap.until ?? now) < until ? gap.until : until;
      stretches.push({gap: gap.cause_text, from: gap.from > from ? gap.from : from, until: end});
      from = end;
    }
    if (from < until || !inside.length) stretches.push({validity, from, until});
  });
  return stretches;
}

// `placeAt` gives the place that asks about a moment. `at` is the one that is being asked about, if any.
export function validityBar(history, gaps, now, at, placeAt) {
  const end = seconds(now);
  // A long first verdict would squeeze all that happened since into a sliver.
  const firstOfNote = Math.min(seconds(history[1]?.since ?? history[0].since), at ? seconds(at) : end);
  const first = Math.max(seconds(history[0].since), end - Math.max(3 * (end - firstOfNote), LEAST_SPAN));
  const span = Math.max(end - first, 1);
  const stretches = stretchesOf(history, gaps, now).filter(({until}) => seconds(until) >= first);
  const asked = at && stretches.filter(({from}) => from <= at).at(-1);

  const piece = (stretch, index) => {
    const from = Math.max(seconds(stretch.from), first);
    const length = Math.max(seconds(stretch.until) - from, 1);
    const style = `flex-grow: ${((1000 * length) / span).toFixed(3)}`;
    const told = `from ${clock(stretch.from)} to ${stretch.until === now ? "now" : clock(stretch.until)}`;
    if (stretch.gap) return el("span.gap", {style, title: `Not known ${told}: ${stretch.gap}`});
    const label = `${stretch.validity} ${told}`;
    const href = hrefOf(placeAt(index === stretches.length - 1 ? "" : timeAt(from)));
    return el(
      `a.${toneOf(stretch.validity)}`,
      {key: `${stretch.from} ${index}`, style, href, title: label, "aria-label": label},
      length / span > 0.15 && el("span", stretch.validity),
      stretch === asked && el("i.moment", {style: `left: ${percent(Math.min((seconds(at) - from) / length, 1))}`}),
    );
  };
  return el(
    "figure.validity",
    el("div.stretches", stretches.map(piece)),
    axis(first, first + span),
    el(
      "figcaption.legend",
      el("span", clock(timeAt(first))),
      stretches.some(({gap}) => gap) && el("span", el("i.gap"), "gap in the journal"),
      el("span.end", "now"),
    ),
  );
}

export function pathPicture(path, hops, at) {
  // Prepending repeats an AS, and adds no hop.
  const ases = path.filter((hop, index) => hop !== path[index - 1]);
  const fails = (a, b) =>
    hops.some(({customer, provider}) => (customer === a && provider === b) || (customer === b && provider === a));
  const role = (index) => (index === ases.length - 1 ? "origin" : index === 0 && "neighbour");
  const step = (hop, index) =>
    el(
      "li",
      index > 0 &&
        (fails(ases[index - 1], hop)
          ? el("span.hop.bad", {role: "img", "aria-label": "failing hop"}, el("b", "\u00d7"))
          : el("span.hop")),
      Array.isArray(hop)
        ? el("span.as.bad", pathText([hop]), el("small", "AS_SET"))
        : el("span.as", asLink(hop, at), role(index) && el("small", role(index))),
    );
  return el("ol.path", ases.map(step));
}
