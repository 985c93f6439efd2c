// Each carrier's flights, slots and account, gathered into one row.

import { lookup, signedTenths, tenths } from "../figures.js";
import { flying } from "../flights.js";
import { Labelled } from "../parts/icons.js";
import { figureColumn } from "../parts/table.js";
import { html } from "../preact.js";
import { countLate, usable } from "./measures.js";

/**
 * The largest carriers first. `allocation` may be null; `slots` may add those that hold no flight. A row's `flights`
 * are not cancelled, and its `assignments` not late.
 */
export function accounts({ status, flights, shares }, allocation, slots = allocation?.assignments ?? []) {
  const [held, owed] = [lookup(allocation?.carriers), lookup(shares?.carriers)];
  const flightsOf = Map.groupBy(flights, ({ carrier }) => carrier);
  const slotsOf = Map.groupBy(slots, ({ carrier }) => carrier);
  const assignmentsOf = Map.groupBy(allocation?.assignments ?? [], ({ carrier }) => carrier);
  const unassigned = new Set(allocation?.unassigned);
  const row = (code) => ({
    code,
    submitted: status.submitted.includes(code),
    flights: flying(flightsOf.get(code) ?? []),
    scheduled: flightsOf.get(code)?.length ?? 0,
    slots: slotsOf.get(code) ?? [],
    assignments: usable(assignmentsOf.get(code) ?? []),
    late: allocation && countLate(assignmentsOf.get(code) ?? []),
    unassigned: allocation && (flightsOf.get(code) ?? []).filter(({ id }) => unassigned.has(id)).length,
    account: held.get(code),
    share: held.get(code)?.fair_share ?? owed.get(code),
  });
  return [...new Set([...status.carriers, ...held.keys()])]
    .map(row)
    .sort((a, b) => b.scheduled - a.scheduled);
}

export const SUBMITTED = {
  title: "Preferences",
  rems: 7,
  sortBy: (row) => row.submitted,
  cell: (row) =>
    row.submitted
      ? html`<${Labelled} icon="check" tone="good">Submitted<//>`
      : html`<${Labelled} icon="clock">Not yet<//>`,
};
export const SHARE = figureColumn("Share", (row) => row.share, tenths, 4.25);
export const RECEIVED = figureColumn("Received", (row) => row.account?.value, tenths, 5);
export const BALANCE = figureColumn("Balance", (row) => row.account?.value - row.share, signedTenths, 4.75);

/** A bar for the value received, with a notch at the share. */
export function shareBars(rows, rems) {
  const most = Math.max(...rows.flatMap((row) => [row.share ?? 0, row.account?.value ?? 0]), 1);
  const along = (figure) => `${(100 * (figure ?? 0)) / most}%`;
  const cell = (row) => html`
    <div class="bullet" aria-hidden="true">
      <b style=${{ width: along(row.share) }} />
      <i style=${{ width: along(row.account?.value) }} />
    </div>
  `;
  return {
    title: html`
      <span class="labelled">
        <i class="swatch received" />
        Received
        <i class="swatch notch" />
        Share
      </span>
    `,
    rems,
    kind: "apart",
    cell,
  };
}
