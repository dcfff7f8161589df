// The search box and the date beside it. The date shows the moment of a past answer, but goes into the next search
// only if the user has set it there.
import {byId} from "./dom.js";
import {placeFor, questionFor} from "./question.js";
import {isExact} from "./words.js";

const question = /** @type {HTMLInputElement} */ (byId("question"));
const moment = /** @type {HTMLInputElement} */ (byId("moment"));

let shown = ""; // the date that the page has put there
let chosen = ""; // the date that the user has last searched with

const isUsers = () => moment.value !== shown || moment.value === chosen;

export function showInSearchBox(place) {
  question.value = questionFor(place);
  if (place.at && !isExact(place.at)) question.value += ` at ${place.at}`;
  moment.value = isExact(place.at) ? place.at.slice(0, -1) : "";
  shown = moment.value;
  if (shown !== chosen) chosen = "";
}

export function placeInSearchBox() {
  const time = isUsers() && moment.value ? `${moment.value.padEnd(19, ":00")}Z` : "";
  // The box leaves out seconds that are 0, so it is compared in its own spelling.
  moment.value = time.slice(0, -1);
  chosen = moment.value;
  return placeFor(question.value, time);
}

question.addEventListener("input", () => {
  if (!isUsers()) moment.value = "";
});
