// What a draft can expect of the draw. Every figure is a range, as the other carriers' submissions are secret.

import { ask } from "../api.js";
import { DASH, lookup, whole } from "../figures.js";
import { usePoll } from "../live.js";
import { useMemo } from "../preact.js";

export const rangeText = (range, format = whole) =>
  range ? [...new Set([range.low, range.high].map((end) => format(end)))].join("–") : DASH;

function basisOf({ method, runs, assumptions }, expected) {
  const basis =
    `Odds are from ${runs * assumptions} fresh draws by ${method}, under ${assumptions} assumptions of what the ` +
    "others submit. A real draw can fall outside them.";
  if (expected && expected.name !== method) return `${basis} They may be far from those under ${expected.name}.`;
  return expected?.guarantee ? `${basis} They leave out the guarantee.` : basis;
}

/** Asks once the typing has paused, and again now and then as the flight list moves on. Null after the draw. */
export function useOdds({ route, status, flights }, order, expected) {
  const drawn = status.stage === "allocated";
  const key = useMemo(() => JSON.stringify([order, status.plan, flights.length, expected?.name, drawn]), [order, status]);
  async function load(last) {
    if (!order || drawn) return last;
    const query = expected ? `?${new URLSearchParams({ method: expected.name })}` : "";
    const { policies, ...basis } = await ask(`${route}/what-if${query}`, order);
    const read = ([policy, { flights, ...totals }]) => [policy, { flights: lookup(flights), ...totals }];
    return { ...basis, ...Object.fromEntries(Object.entries(policies).map(read)) };
  }
  const { value, error, current } = usePoll(key, load, { after: 0.5, every: 30 });
  if (drawn) return null;
  const progress = current && value ? basisOf(value, expected) : "Working out the odds…";
  const note = error ? `No odds: ${error.message}.` : order && progress;
  return { ...value, stale: !current || Boolean(error), note };
}
