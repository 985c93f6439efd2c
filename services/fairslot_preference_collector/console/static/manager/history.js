// The program's revisions, and what the picked one changed.

import { find, get } from "../api.js";
import { DASH, capital, counted, sentence, signed, whole } from "../figures.js";
import { byId } from "../flights.js";
import { usePoll } from "../live.js";
import { slotTime } from "../parts/flight-list.js";
import { methodName } from "../parts/methods.js";
import { Empty, Panel, Refused } from "../parts/panels.js";
import { Table, figureColumn, textColumn } from "../parts/table.js";
import { html, useMemo, useState } from "../preact.js";
import { MINUTE, clock, clockSeconds, ms } from "../time.js";

const HINT = "Select a flight to read its reason in full.";
const nameOf = (reason) => capital(reason.replace("-", " "));
const MANAGERS = ["proposal", "allocation", "revision", "redraw", "compression", "cancellation"];
const actor = ({ reason, by }) => (MANAGERS.includes(reason) ? "Manager" : by.join(", ") || DASH);
const REVISIONS = [
  { title: "No.", rems: 3.25, kind: "figure", cell: (line) => line.revision },
  { title: "Cause", kind: "name", cell: (line) => nameOf(line.reason) },
  { title: "By", rems: 5.5, cell: actor },
  { title: "List", rems: 3.75, kind: "figure", cell: (line) => (line.issued_at ? clock(line.issued_at) : DASH) },
  { title: "Changed", rems: 5, kind: "figure", cell: (line) => whole(line.changed_flights) },
];

export function History({ program }) {
  const { status, route } = program;
  const load = async () => ((status.revision && (await find(`${route}/history`))) || []).toReversed();
  const { value: lines } = usePoll(`${status.revision} ${status.plan?.start}`, load, { every: 60 });
  const [picked, setPicked] = useState(null);
  if (!lines?.length) {
    const empty = html`
      <${Empty} title="No revisions yet">Each proposal, allocation and carrier's action will be listed here.<//>
    `;
    return html`<div class="panel fill">${lines ? empty : html`<${Empty} title="Loading…" />`}</div>`;
  }
  const line = lines.find(({ revision }) => revision === picked) ?? lines[0];
  return html`
    <div class="split index revisions">
      <${Panel} title="Revisions" note=${status.plan ? "the latest first" : "of the program that has ended"} fill>
        <${Table}
          label="Revisions"
          columns=${REVISIONS}
          rows=${lines}
          keyOf=${({ revision }) => revision}
          selected=${line.revision}
          onSelect=${setPicked}
        />
      <//>
      <${Changes} key=${line.revision} line=${line} program=${program} />
    </div>
  `;
}

/** No page shows an offer's id. */
const withoutIds = (reason) => reason.replace(/\boffer \S+ (?=was cleared|lapsed)/g, "its carrier's offer ");
const keyOf = ({ carrier, flight }) => `${carrier}\n${flight}`;

/** The FCA and the option, `before` or `after`. An option may be named for its FCA. */
function wayOf(change, side) {
  const [fca, route] = [change[`fca_${side}`], change[`route_${side}`]];
  return route?.split(" ").includes(fca) ? route : [fca, route].filter(Boolean).join(" · ");
}

function Changes({ line, program }) {
  const load = (last) => last ?? get(`${program.route}/history/${line.revision}`);
  const { value: record, error } = usePoll(line.revision, load, { every: 60 });
  const flights = useMemo(() => byId([...program.flights, ...program.outside]), [program]);
  const [picked, setPicked] = useState(null);
  const routed = record?.changes.some((change) => wayOf(change, "before") || wayOf(change, "after"));
  const way = (title, side) => (routed ? [textColumn(title, (change) => wayOf(change, side) || DASH, 8)] : []);
  const told = record?.changes.find((change) => keyOf(change) === picked);
  const columns = [
    textColumn("Flight", ({ flight }) => flights.get(flight)?.name ?? flight, 6, "name"),
    textColumn("Carrier", ({ carrier }) => carrier, 4.5),
    figureColumn("From", ({ before }) => before, slotTime, 5),
    ...way("Was on", "before"),
    figureColumn("To", ({ after }) => after, slotTime, 5),
    ...way("Now on", "after"),
    figureColumn(
      "Min",
      ({ before, after }) => (before && after ? (ms(after) - ms(before)) / MINUTE : null),
      signed,
      3.5,
    ),
    textColumn("Why", ({ reason }) => capital(withoutIds(reason)), undefined, "apart"),
  ];
  const lottery = ["allocation", "redraw"].includes(line.reason) && record?.allocation?.lottery;
  const by = line.by.length ? ` by ${line.by.join(", ")}` : "";
  const note = [
    nameOf(line.reason) + by + (line.at ? ` at ${clockSeconds(line.at)}Z` : ""),
    `${counted(line.changed_flights, "flight")} changed`,
    lottery && (lottery.supplied ? "seed supplied by the manager" : "seed committed in advance"),
  ];
  const drawn = ["proposal", "allocation", "redraw"].includes(line.reason) && record?.allocation;
  const unchanged = line.reason === "proposal" ? "A proposal binds nobody." : "Every flight kept what it had.";
  return html`
    <${Panel} title="Revision ${line.revision}" note=${note.filter(Boolean).join(" · ")} fill>
      ${drawn && html`
        <p class="padded">
          <span class="quiet">Method</span> ${methodName(drawn.method, drawn.guarantee)}${" "}
          <span class="quiet">· version ${drawn.algorithm}</span>
        </p>
      `}
      ${record
        ? html`
            <${Table}
              label="Changes"
              columns=${columns}
              rows=${record.changes}
              keyOf=${keyOf}
              selected=${picked}
              onSelect=${routed ? setPicked : undefined}
              empty=${html`<${Empty} title="No flight changed">${unchanged}<//>`}
            />
          `
        : error
          ? html`<div class="padded"><${Refused} error=${error} /></div>`
          : html`<${Empty} title="Loading…" />`}
      ${routed && html`
        <footer aria-live="polite">${told ? sentence(withoutIds(told.reason)) : HINT}</footer>
      `}
    <//>
  `;
}
