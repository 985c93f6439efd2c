// The exercise that this page is a part of, if any.

import { find } from "../api.js";
import { usePoll } from "../live.js";
import { createContext, html, useContext, useMemo } from "../preact.js";

const COSTS_SECONDS = 10;
const Own = createContext(null);
const Timing = createContext(null);

/** Null outside an exercise. A carrier's `costs` are its true ones, as a submission. The clock draws by `method`. */
export const useExercise = () => useContext(Own);

/** `{ state, readAt, offline, refresh }`, or null outside an exercise. It is apart, as it changes every second. */
export const useClock = () => useContext(Timing);

/** Only an exercise's own server has the route, so one refusal settles it for as long as the page is open. */
let isPlain = false;

async function load(carrier, last) {
  const state = isPlain ? null : await find("exercise");
  isPlain = !state;
  if (isPlain) return null;
  const readAt = performance.now();
  // A delay in a new list changes a flight's limit, and a new window brings in other flights.
  const isFresh = last?.state.next_list === state.next_list && readAt - last.pricedAt < 1000 * COSTS_SECONDS;
  if (carrier === null || isFresh) return { ...last, state, readAt };
  const costs = await find("exercise/costs");
  return { state, readAt, costs: JSON.stringify(costs), pricedAt: readAt };
}

/** Shows `waiting` until it is known whether there is an exercise. */
export function Exercise({ place, waiting, children }) {
  const { value, error, refresh } = usePoll("exercise", (last) => load(place.carrier, last), { every: 1 });
  const costs = value?.state.fca === place.fca ? (value.costs ?? "null") : null;
  const own = useMemo(() => costs && { costs: JSON.parse(costs), method: value.state.method }, [costs]);
  if (value === undefined && !error) return waiting;
  return html`
    <${Own.Provider} value=${own}>
      <${Timing.Provider} value=${value ? { ...value, offline: Boolean(error), refresh } : null}>${children}<//>
    <//>
  `;
}
