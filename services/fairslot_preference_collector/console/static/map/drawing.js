// The map itself, in SVG: outlines, tracks, FCAs and their labels. d3-geo does the geometry.

import { counted } from "../figures.js";
import { useSize } from "../parts/size.js";
import { html, useEffect, useMemo, useState } from "../preact.js";
import { geoAzimuthalEquidistant, geoCentroid, geoPath } from "../vendor/d3-geo.js";
import { TRACKS } from "./tracks.js";

/** The share of the map's width or height that the FCAs take, or the FCAs and the airports. */
const [CLOSE, WIDE] = [0.54, 0.86];
/** Pixels to a radian, at which the map is some 200 nautical miles wide. */
const LARGEST_SCALE = 12_000;
const CARD = { width: 9.5, height: 2.9 };

let outlines;

/** The map is still of use without them. */
function useOutlines() {
  const [loaded, setLoaded] = useState(null);
  useEffect(() => {
    outlines ??= fetch("outlines.json").then((response) => response.json());
    outlines.then(setLoaded, () => (outlines = undefined));
  }, []);
  return loaded;
}

/**
 * `gaps` are `{ title, lines, closed, load, slots, rate, text }`. `tracks` come from `bundled`, and `marked` ones lie
 * on top of them, with a `label` if they have one. With `wide`, every airport is in sight.
 */
export function Drawing({ label, gaps, airports, tracks, marked, wide, onPick }) {
  const [frame, { width, height, rem }] = useSize();
  const land = useOutlines();
  const fcas = gaps.flatMap(({ lines }) => lines.flat());
  const framed = wide || !fcas.length ? [...fcas, ...airports.map(({ point }) => point)] : fcas;
  const share = framed === fcas ? CLOSE : WIDE;
  const project = useMemo(
    () => width > 0 && height > 0 && framed.length > 0 && projection(framed, width, height, share),
    [String(framed), width, height],
  );
  const path = useMemo(() => project && geoPath(project).digits(1), [project]);
  const line = (coordinates) => path({ type: "LineString", coordinates });
  const ground = useMemo(() => path && land && path(land), [path, land]);
  const routes = useMemo(
    () =>
      path &&
      tracks.map(
        ({ id, kind, points, count }) => html`
          <path class="track ${kind}" d=${line(points)} stroke-width=${weight(count)} onClick=${() => onPick(id)}>
            <title>${TRACKS[kind]}: ${counted(count, "flight")}</title>
          </path>
        `,
      ),
    [path, tracks],
  );

  function layers() {
    const room = new Room(width, height, rem);
    const cards = gaps.filter(({ lines }) => lines.length).map((gap) => card(gap, project, room, wide));
    const named = marked.filter((track) => track.label).map((track) => trackName(track, project, room));
    return html`
      <path class="outlines" d=${ground} />
      <g class=${marked.length ? "faded" : ""}>${routes}</g>
      ${marked.map(
        ({ kind, points, count, width = weight(count) }) =>
          html`<path class="track marked ${kind}" d=${line(points)} stroke-width=${width} />`,
      )}
      ${gaps.map(({ lines, closed }) => {
        const d = path({ type: "MultiLineString", coordinates: lines });
        const ends = lines.flatMap((each) => [each[0], each.at(-1)]).map(project);
        return html`
          <g class="gap ${closed ? "closed" : ""}">
            <path class="casing" d=${d} />
            <path d=${d} />
            ${ends.map(([x, y]) => html`<circle cx=${x} cy=${y} r="4" />`)}
          </g>
        `;
      })}
      ${airports.map((each) => airport(each, project, room))} ${named} ${cards}
    `;
  }
  return html`<div class="map" ref=${frame}><svg role="img" aria-label=${label}>${project && layers()}</svg></div>`;
}

const weight = (count) => Math.min(0.4 + 0.8 * Math.sqrt(count), 5);

/** Centred on the points, so that it holds anywhere on earth. They take `share` of the width or the height. */
function projection(coordinates, width, height, share) {
  const points = { type: "MultiPoint", coordinates };
  const [east, north] = geoCentroid(points).map((degrees) => degrees || 0);
  const [x, y] = [width, height].map((side) => (side * (1 - share)) / 2);
  const project = geoAzimuthalEquidistant().rotate([-east, -north]);
  project.fitExtent([[x, y], [width - x, height - y]], points);
  if (!(project.scale() < LARGEST_SCALE)) project.scale(LARGEST_SCALE).translate([width / 2, height / 2]);
  return project.clipExtent([[-10, -10], [width + 10, height + 10]]);
}

/** Keeps labels on the map, and off each other. */
class Room {
  taken = [];

  constructor(width, height, rem) {
    Object.assign(this, { width, height, rem });
  }

  /** Takes the first of the corners at which a box of this size is free. */
  take(corners, width, height) {
    const inside = ([x, y]) => x >= 0 && y >= 0 && x + width <= this.width && y + height <= this.height;
    const apart = ([x, y]) =>
      this.taken.every((box) => x > box.right || box.x > x + width || y > box.bottom || box.y > y + height);
    const corner = corners.find((each) => inside(each) && apart(each));
    if (corner) this.taken.push({ x: corner[0], y: corner[1], right: corner[0] + width, bottom: corner[1] + height });
    return corner;
  }
}

const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

/** An FCA's name and rate, over a bar of its load against its slots. In the `wide` view, it keeps off the routes. */
function card({ title, lines, closed, load, slots, rate, text }, project, room, wide) {
  const { rem } = room;
  const [width, height] = [CARD.width * rem, CARD.height * rem];
  const longest = lines.reduce((most, each) => (each.length > most.length ? each : most));
  const middle = [Math.floor, Math.ceil].map((round) => longest[round((longest.length - 1) / 2)]);
  const [x, y] = project(geoCentroid({ type: "MultiPoint", coordinates: middle }));
  const beside = (rows) => [x - width - 2 * rem, x + 2 * rem].map((left) => [left, y + (rows - 0.5) * height]);
  const anywhere = [0, 0.6, -0.6, 1.15, -1.15, 2.3, -2.3, 3.45, -3.45].flatMap(beside);
  const atTop = (row) => [0, 1, 2, 3, 4].map((column) => [6 + column * (width + 6), 6 + row * (height + 6)]);
  const corners = wide ? [0, 1, 2].flatMap(atTop) : [...anywhere, ...anywhere.map(([, top]) => [2, top])];
  const corner = room.take(corners, width, height);
  if (!corner) return null;
  const [left, top] = corner;
  const [pad, bar] = [0.45 * rem, width - 0.9 * rem];
  const along = (count) => (bar * count) / Math.max(load, slots, 1);
  return html`
    <g class="card ${closed ? "closed" : ""}">
      ${!wide && html`<path d="M${x} ${y}L${left < x ? left + width : left} ${top + height / 2}" />`}
      <g transform="translate(${left} ${top})">
        <rect class="box" width=${width} height=${height} rx="4" />
        <text class="name" x=${pad} y=${rem}>${shortened(title, 10)}</text>
        <text class="rate" x=${width - pad} y=${rem}>${shortened(rate, 10)}</text>
        <rect class="slots" x=${pad} y=${1.3 * rem} width=${bar} height=${0.35 * rem} />
        <rect class="over" x=${pad} y=${1.3 * rem} width=${along(load)} height=${0.35 * rem} />
        <rect class="load" x=${pad} y=${1.3 * rem} width=${along(Math.min(load, slots))} height=${0.35 * rem} />
        <text x=${pad} y=${2.5 * rem}>${text}</text>
      </g>
    </g>
  `;
}

function words(text, places, room, kind) {
  const [width, height] = [0.47 * room.rem * text.length, 0.85 * room.rem];
  const around = ([x, y]) => [[x + 5, y - height], [x + 5, y], [x - width - 5, y - height], [x - width - 5, y]];
  const corner = room.take(places.flatMap(around), width, height);
  return corner && html`<text class="words ${kind}" x=${corner[0]} y=${corner[1] + 0.8 * height}>${text}</text>`;
}

/** Near where the track turns, which is where it is furthest from the others. */
function trackName({ label, points }, project, room) {
  const [first, ...rest] = points.map(project);
  const [x, y] = rest.length > 1 ? rest[0] : first;
  const [toX, toY] = rest[Math.min(1, rest.length - 1)];
  const places = [0, 0.1, 0.2, 0.3, 0.4, 0.5].map((part) => [x + part * (toX - x), y + part * (toY - y)]);
  return words(shortened(label, 24), rest.length > 1 ? places : places.slice(2), room, "name");
}

function airport({ code, point }, project, room) {
  const [x, y] = project(point);
  return html`<circle class="airport" cx=${x} cy=${y} r="2.5" />${words(code, [[x, y]], room, "")}`;
}
