// A carrier's page. It asks only for what the API shows that carrier.

import { find, path } from "../api.js";
import { useExercise } from "../exercise/state.js";
import { lookup } from "../figures.js";
import { loadFlights, loadUnmetered } from "../flights.js";
import { useProgram } from "../live.js";
import { mapViews } from "../map/view.js";
import { Shell } from "../parts/shell.js";
import { Unmetered } from "../parts/unmetered.js";
import { html } from "../preact.js";
import { Changes } from "./changes.js";
import { Choices } from "./choices.js";
import { Cost, loadCosts } from "./costs.js";
import { Audit, Draws } from "./draws.js";
import { Flights } from "./flights.js";
import { Offers, OpenSlots } from "./holdings.js";
import { useKeptDraft } from "./kept-draft.js";
import { Market } from "./market.js";
import { Method } from "./method.js";
import { Preferences } from "./preferences.js";
import { Receipts, useReceipts } from "./receipts.js";
import { Share, Submission } from "./share.js";
import { OtherTokens } from "./tokens.js";

async function load(carrier, trueCosts, status, route) {
  // First, so that an action is never sent with a newer revision than that of the flights on the screen.
  const position = status.plan && (await find(`${route}/position`));
  const [listed, unmetered, shares, submission, costs, lineage] = await Promise.all([
    loadFlights(status, route),
    loadUnmetered(status, route),
    status.stage === "open" ? find(`${route}/shares`) : null,
    status.submitted.includes(carrier) ? find(route + path`/preferences/${carrier}`) : null,
    status.plan && loadCosts(route, trueCosts),
    status.plan && find(`${route}/lineage`),
  ]);
  const share = position?.account?.fair_share ?? lookup(shares?.carriers).get(carrier) ?? 0;
  const options = new Map(submission?.routes.map((each) => [each.flight, each.options]));
  const flights = listed.map((flight) => ({
    ...flight,
    options: options.get(flight.id),
    costSoFar: costs?.flights.get(flight.id),
  }));
  return { carrier, position, flights, unmetered, share, submission, costs, trueCosts, lineage };
}

export function CarrierPage({ place }) {
  const trueCosts = useExercise()?.costs ?? undefined;
  const live = useProgram(place.fca, (status, route) => load(place.carrier, trueCosts, status, route), trueCosts);
  const program = live.value;
  const kept = useKeptDraft(place.carrier, place.fca, program?.lineage?.program.id);
  const receipts = useReceipts(place.carrier, place.fca);

  const views = [
    {
      name: "flights",
      title: "Flights",
      show: () => html`<${Flights} program=${program} />`,
    },
    {
      name: "market",
      title: "Market",
      count: program?.costs?.market.length,
      show: () => html`<${Market} program=${program} />`,
    },
    ...mapViews(program, { Detail: Choices }),
    {
      name: "preferences",
      title: "Preferences",
      show: () => html`<${Preferences} program=${program} kept=${kept} onReceipt=${receipts.keep} />`,
    },
  ];
  const allocated = program?.status.stage === "allocated" && program.position;
  const side = () => html`
    <${OtherTokens} carrier=${place.carrier} />
    <${Unmetered} program=${program} />
    ${program.lineage && html`<${Draws} lineage=${program.lineage} />`}
    ${program.costs && html`<${Cost} program=${program} />`}
    ${allocated && html`<${OpenSlots} program=${program} /><${Offers} program=${program} />`}
    <${Share} program=${program} />
    ${program.status.plan && html`<${Submission} program=${program} kept=${kept} />`}
    ${allocated && html`<${Changes} flights=${program.flights} />`}
    ${program.status.plan && html`<${Method} status=${program.status} />`}
    ${allocated && html`<${Audit} fca=${place.fca} />`}
    <${Receipts} receipts=${receipts} />
  `;
  return html`<${Shell} place=${place} program=${live} side=${side} views=${views} />`;
}
