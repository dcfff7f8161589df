// A place is the query of the page's address, as an object. It is all the state that a view has.

export const here = () => Object.fromEntries(new URLSearchParams(location.search));

export function queryOf(parameters) {
  const given = Object.entries(parameters).filter(([, value]) => (value ?? "") !== "");
  // A query may hold these three as they are, and a link in a ticket is easier to read so.
  const text = new URLSearchParams(given).toString().replace(/%2F|%3A|%2C/g, decodeURIComponent);
  return text && `?${text}`;
}

export const hrefOf = (place) => `./${queryOf(place)}`;

export const isAddress = (place) => !place.prefix.includes("/");

// The most rows that a list shows, however often "more" is asked for.
export const MOST_ROWS = 1000;

export function rowsOf(place, usual) {
  const asked = Math.floor(Number(place.rows));
  return asked > 0 ? Math.min(asked, MOST_ROWS) : usual;
}
