// The traffic manager's page.

import { get } from "../api.js";
import { usePoll, useProgram } from "../live.js";
import { mapViews } from "../map/view.js";
import { FlightList } from "../parts/flight-list.js";
import { Shell } from "../parts/shell.js";
import { Unmetered } from "../parts/unmetered.js";
import { html, useState } from "../preact.js";
import { Actions } from "./actions.js";
import { Carriers } from "./carriers.js";
import { History } from "./history.js";
import { load } from "./load.js";
import { Offers } from "./offers.js";
import { NoFlights, Overview } from "./overview.js";
import { PlanForm } from "./plan-form.js";
import { Practice } from "./practice.js";
import { usePlanPreview } from "./preview.js";
import { Rejected } from "./rejected.js";

export function ManagerPage({ place }) {
  const live = useProgram(place.fca, load);
  const program = live.value;
  // Each look at the dead letters opens a connection to Kafka, so it is rare while they are out of sight.
  const watching = place.view === "rejected";
  const lookAgain = `${watching} ${program?.status.deadline ?? ""}`;
  const rejected = usePoll(lookAgain, () => get("dead-letters?last=500"), { every: watching ? 2 : 20 });
  /** The fields of the plan that have been edited and not yet applied. */
  const [edits, setEdits] = useState({});
  const preview = usePlanPreview(program, edits);

  const flightList = () => html`
    <${FlightList}
      flights=${program.flights}
      proposal=${program.proposal}
      withCarrier
      empty=${html`<${NoFlights} status=${program.status} />`}
    />
  `;
  const views = [
    {
      name: "overview",
      title: "Overview",
      show: () => html`<${Overview} program=${program} edits=${edits} preview=${preview.value} />`,
    },
    ...mapViews(program, { preview: preview.value }),
    { name: "flights", title: "Flights", show: flightList },
    {
      name: "carriers",
      title: "Carriers",
      show: () => html`<${Carriers} program=${program} />`,
    },
    {
      name: "offers",
      title: "Offers",
      show: () => html`<${Offers} program=${program} />`,
    },
    {
      name: "history",
      title: "History",
      show: () => html`<${History} program=${program} />`,
    },
    {
      name: "rbs",
      title: "FAA practice",
      show: () => html`<${Practice} program=${program} />`,
    },
    {
      name: "rejected",
      title: "Rejected lists",
      count: rejected.value?.length,
      show: () => html`<${Rejected} letters=${rejected} />`,
    },
  ];
  const side = () => html`
    <${Unmetered} program=${program} />
    <${PlanForm} program=${program} edits=${edits} preview=${preview} onEdits=${setEdits} />
    ${program.status.plan && html`
      <${Actions} program=${program} editing=${Object.keys(edits).length > 0} letters=${rejected.value} />
    `}
  `;
  return html`<${Shell} place=${place} program=${live} side=${side} views=${views} />`;
}
