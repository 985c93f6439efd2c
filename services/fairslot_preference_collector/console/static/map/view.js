// The map with its figures in tables beside it, for the manager or for a carrier.

import { DASH, counted, sentence } from "../figures.js";
import { byId, flying, routeOf } from "../flights.js";
import { FCA, FLIGHT, OPTION, ROUTE } from "../parts/flight-list.js";
import { Switch } from "../parts/forms.js";
import { Empty, Panel } from "../parts/panels.js";
import { Table } from "../parts/table.js";
import { html, useMemo, useState } from "../preact.js";
import { hoursIn } from "../rates.js";
import { HOUR, clock, ms } from "../time.js";
import { Drawing } from "./drawing.js";
import { Loads, loadsOf, periodOf } from "./loads.js";
import { TRACKS, atlasOf, bundled, flownTrack, kindOfTrack } from "./tracks.js";

const MOST_HOURS = 24;
const COLUMNS = [FLIGHT, ROUTE, FCA, OPTION].map((column) => ({ ...column, rems: column.rems - 0.5 }));

/** The entry for a page's list of views, if the program has a map. */
export const mapViews = (program, props) =>
  program?.status.plan?.geography
    ? [{ name: "map", title: "Map", show: () => html`<${MapView} program=${program} ...${props} />` }]
    : [];

/** The manager gives `preview`, if there is one. A carrier gives `Detail`, which shows the picked flight's options. */
function MapView({ program, preview, Detail }) {
  const { status, carrier } = program;
  const plan = preview?.plan ?? status.plan;
  const [picked, setPicked] = useState(null);
  const [wide, setWide] = useState(false);
  const [wanted, setHour] = useState("");
  const hours = hoursIn(plan) > MOST_HOURS ? [] : Array.from({ length: hoursIn(plan) }, (_, hour) => hour);
  const hour = hours.find((each) => String(each) === wanted);
  const period = periodOf(plan, hour);

  const atlas = useMemo(() => atlasOf(status), [JSON.stringify(status.plan.geography)]);
  const all = useMemo(() => flying(program.flights), [program]);
  const flights = useMemo(
    () => all.filter(({ status, slot, ready }) => period.has(status === "assigned" ? slot : ready)),
    [all, period.from],
  );
  const tracks = useMemo(
    () => bundled(flights.map((each) => ({ id: each.id, kind: kindOfTrack(each), points: flownTrack(atlas, each) }))),
    [flights, atlas],
  );
  const flight = all.find(({ id }) => id === picked);
  const changed = useMemo(() => (preview ? changedTracks(atlas, flights, preview) : []), [flights, atlas, preview]);
  const marked = [...changed, ...(flight ? tracksOf(atlas, flight) : [])];

  const gaps = loadsOf(program, plan, preview, hour).map((gap) => ({ ...gap, lines: atlas.linesOf(gap.name) }));

  const tools = html`
    ${hours.length > 1 && html`
      <select aria-label="Period" value=${hour ?? ""} onChange=${(event) => setHour(event.target.value)}>
        <option value="">All hours</option>
        ${hours.map((each) => html`<option value=${each}>From ${clock(ms(plan.start) + each * HOUR)}</option>`)}
      </select>
    `}
    <${Switch} label="Zoom" value=${wide} onValue=${setWide} options=${[[false, "Close up"], [true, "Whole routes"]]} />
  `;
  const undrawn = flights.filter((each) => !atlas.track(each)).length;
  const kinds = new Set([...tracks, ...marked].map(({ kind }) => kind));
  return html`
    <div class="split mapped">
      <${Panel} title="Map" note=${preview && "with the change that is not yet in force"} tools=${tools} fill>
        <${Drawing}
          label="Map of ${counted(flights.length, "flight")}. ${gaps.map(describe).join(" ")}"
          gaps=${gaps}
          airports=${airportsOf(atlas, all)}
          tracks=${tracks}
          marked=${marked}
          wide=${wide}
          onPick=${setPicked}
        />
        <footer class="quiet">
          <ul class="legend">
            ${Object.entries(TRACKS).map(
              ([kind, text]) =>
                kinds.has(kind) &&
                html`<li><svg aria-hidden="true"><path class="track marked ${kind}" d="M0 5h24" /></svg>${text}</li>`,
            )}
          </ul>
          <p>
            A route whose turns are not known is drawn straight, or through the nearest point of its FCA.${" "}
            ${undrawn > 0 && `Not drawn, for want of an airport's position: ${counted(undrawn, "flight")}.`}
          </p>
        </footer>
      <//>
      <div class="beside">
        <${Loads} gaps=${gaps} own=${Boolean(carrier)} preview=${preview} />
        <${Panel} title="Routes" note=${counted(flights.length, "flight")} fill>
          <${Table}
            label="Routes"
            columns=${plan.fcas ? COLUMNS : COLUMNS.toSpliced(2, 1)}
            rows=${flights}
            keyOf=${({ id }) => id}
            selected=${picked}
            onSelect=${setPicked}
            empty=${html`<${Empty} title="No flights" />`}
          />
        <//>
        <${Picked} flight=${flight} Detail=${Detail} onClear=${() => setPicked(null)} />
      </div>
    </div>
  `;
}

const describe = ({ title, closed, rates, text }) => `${title}, ${closed ? "closed" : `${rates} an hour`}: ${text}.`;

/** The busiest first, as they have the first call on room for a label. */
function airportsOf({ airports }, flights) {
  const used = Map.groupBy(flights.flatMap(({ origin, destination }) => [origin, destination]), (code) => code);
  return [...used]
    .filter(([code]) => airports.has(code))
    .sort(([a, ofA], [b, ofB]) => ofB.length - ofA.length || a.localeCompare(b))
    .map(([code]) => ({ code, point: airports.get(code) }));
}

/** A preview tells of no route's turns, so a new one goes through its FCA's nearest point. */
function changedTracks(atlas, flights, { effects, allocation }) {
  const [known, given] = [byId(flights), new Map(allocation.assignments.map((each) => [each.flight, each]))];
  const drawn = (ids = [], kind, track) =>
    ids.filter((id) => known.has(id)).map((id) => ({ id, kind, points: track(known.get(id)) }));
  const next = (flight) => atlas.track(flight, { fca: given.get(flight.id).fca });
  return bundled([
    ...drawn(effects.around, "losing", (flight) => flownTrack(atlas, flight)),
    ...drawn(effects.rerouted, "gaining", next),
    ...drawn(effects.back, "gaining", next),
  ]);
}

/** The flight's own track, over those of the options that it did not get. Only its carrier has those. */
function tracksOf(atlas, flight) {
  const others = (flight.options ?? [])
    .filter(({ route, avoids_fca, via }) => route !== flight.route && (via || !avoids_fca))
    .map((option) => ({ kind: "option", width: 1.5, label: option.route, points: atlas.track(flight, option) }));
  const label = [flight.name, flight.route].filter(Boolean).join(": ");
  const own = { kind: kindOfTrack(flight), width: 3.5, label, points: flownTrack(atlas, flight) };
  return [own, ...others].filter(({ points }) => points);
}

function Picked({ flight, Detail, onClear }) {
  if (!flight) return html`<p class="quiet">Select a flight, or click a line, to see its route and why.</p>`;
  const { assignment } = flight;
  const slot = assignment ? `${assignment.fca ?? "Slot"} at ${clock(assignment.slot)}Z` : "No slot";
  return html`
    <section class="panel picked" aria-label="Selected flight" tabindex="0">
      <header>
        <h2>${flight.name}</h2>
        <p class="quiet">${routeOf(flight) || DASH} · ${slot}</p>
        <div class="tools"><button class="small" onClick=${onClear}>Clear</button></div>
      </header>
      <div class="stack padded">
        <p class="why" aria-live="polite">${sentence(flight.why ?? "nothing has been allocated yet")}</p>
        ${Detail && html`<${Detail} flight=${flight} />`}
      </div>
    </section>
  `;
}
