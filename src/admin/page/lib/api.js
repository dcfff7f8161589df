// The public API. Its address is relative, so that a proxy may serve the page under any folder.
import {queryOf} from "./place.js";

const PATIENCE_SECONDS = 20;

// The API begins an error with the parameter at fault, which the reader knows by another name.
const FIELDS = {
  prefix: "Prefix",
  asn: "Origin",
  path: "Path",
  from: "Neighbour's role",
  at: "Time",
  since: "Start",
  until: "End",
  peer: "Peer",
  cause: "Cause",
  sequence: "Change",
  search: "Search",
  source: "Source",
};

export class Failure extends Error {
  constructor(message, status = 0) {
    super(message);
    this.status = status;
  }
}

async function exchange(url, patience, body) {
  const late = new AbortController();
  const timer = setTimeout(() => late.abort(), patience * 1000);
  try {
    const response = await fetch(url, {signal: late.signal, method: body ? "POST" : "GET", body});
    return {response, text: await response.text()};
  } catch {
    throw new Failure(late.signal.aborted ? `no answer came in ${patience} seconds` : "the connection failed");
  } finally {
    clearTimeout(timer);
  }
}

function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

export async function api(name, parameters = {}, patience = PATIENCE_SECONDS, body = null) {
  const {response, text} = await exchange(`api/v1/${name}${queryOf(parameters)}`, patience, body);
  const answer = parsed(text);
  if (response.ok && answer) return answer;
  if (typeof answer?.error === "string") {
    throw new Failure(
      answer.error.replace(/^\w+(?=: )/, (field) => FIELDS[field] ?? field),
      response.status,
    );
  }
  if (response.ok) throw new Failure("the answer is not ccrtrd's; a proxy may want you to log in again");
  throw new Failure(`a proxy answered with HTTP ${response.status} ${response.statusText}`.trim());
}

// For a part of a view that may fail without the rest. Then the answer is the Failure.
export const apiOrFailure = (name, parameters, body = null) =>
  api(name, parameters, PATIENCE_SECONDS, body).catch((failure) => failure);
