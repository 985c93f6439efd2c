// Where flights go, as lines of [east, north] points.

import { lookup } from "../figures.js";
import { MINUTE } from "../time.js";
import { geoDistance, geoInterpolate } from "../vendor/d3-geo.js";

/** How a track is drawn, in the order of drawing. Each has a dash or a width of its own as well as a colour. */
export const TRACKS = {
  without: "No slot",
  filed: "As filed",
  around: "Around",
  rerouted: "Another route",
  losing: "Would lose its slot",
  gaining: "Would change route or come back",
  option: "Option not taken",
};

const SAMPLES = 60;

/** A program's geography, with the FCAs under the names that `fcasOf` gives them. */
export function atlasOf({ fca: program, plan }) {
  const [airports, drawn] = [lookup(plan.geography.airports), lookup(plan.geography.fcas)];
  const linesOf = (name) => (drawn.get(name || program) ?? []).filter((line) => line.length);
  const crossings = new Map();

  /** The point of an FCA that makes the shortest way between two airports. */
  function crossing(origin, destination, fca) {
    const key = JSON.stringify([origin, destination, fca]);
    if (!crossings.has(key)) {
      const [from, to] = [airports.get(origin), airports.get(destination)];
      const length = (point) => geoDistance(from, point) + geoDistance(point, to);
      const ways = linesOf(fca).flatMap(along).map((point) => ({ point, length: length(point) }));
      crossings.set(key, ways.sort((a, b) => a.length - b.length).slice(0, 1).map(({ point }) => point));
    }
    return crossings.get(key);
  }

  /** By the turning points if there are any, or else through the FCA. Undefined if an airport has no position. */
  function track({ origin, destination, fca: filed }, { via, fca } = {}) {
    if (!airports.has(origin) || !airports.has(destination)) return;
    const turns = via?.length ? via : fca && fca !== filed ? crossing(origin, destination, fca) : [];
    return [airports.get(origin), ...turns, airports.get(destination)];
  }
  return { airports, linesOf, track };
}

/** Points along a line, short of its ends, where the next FCA may begin. */
function along(line) {
  const steps = Math.ceil(SAMPLES / line.length);
  const between = (from, to) => Array.from({ length: steps }, (_, n) => geoInterpolate(from, to)((n + 1) / steps));
  const points = [line[0], ...line.slice(1).flatMap((to, n) => between(line[n], to))];
  const margin = Math.floor(points.length / 6);
  return points.slice(margin, points.length - margin);
}

/** The kind of track that a flight is on now. */
export function kindOfTrack({ assignment, slot, entry, status, fca, via }) {
  if (!assignment) return status === "listed" ? "filed" : via?.length ? "around" : "without";
  // The delay counts from the entry of the route that it is on.
  const entersAsFiled = Math.abs(slot - assignment.delay * MINUTE - entry) < 1000;
  return assignment.fca === fca && entersAsFiled ? "filed" : "rerouted";
}

export const flownTrack = (atlas, flight) => atlas.track(flight, { via: flight.via, fca: flight.assignment?.fca });

/** Flights on one track are one line. Each of `tracks` is `{ id, kind, points }`. */
export function bundled(tracks) {
  const order = Object.keys(TRACKS);
  const alike = Map.groupBy(tracks.filter(({ points }) => points), ({ kind, points }) => `${kind} ${points}`);
  return [...alike.values()]
    .map((same) => ({ ...same[0], count: same.length }))
    .sort((a, b) => order.indexOf(a.kind) - order.indexOf(b.kind));
}
