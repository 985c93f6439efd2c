// How well an allocation serves the flights. One that cannot make its slot is not served, and has no delay to count.

import { largest, meanDelay, whole } from "../figures.js";
import { html } from "../preact.js";

export const usable = (slots) => slots.filter(({ flight, late }) => flight && !late);
export const countLate = (slots) => slots.filter(({ late }) => late).length;

export const MEASURES = {
  placed: ["With a slot", ({ assignments }) => usable(assignments).length],
  late: ["Late for slot", ({ assignments }) => countLate(assignments)],
  without: ["Without a slot", ({ unassigned }) => unassigned.length],
  mean: ["Mean delay, min", ({ assignments }) => meanDelay(usable(assignments))],
  longest: ["Longest delay, min", ({ assignments }) => largest(usable(assignments), ({ delay }) => delay)],
};

/** The measures of several allocations, each `[title, allocation]`. One with no allocation is left out. */
export function SideBySide({ label, sides }) {
  const present = sides.filter(([, allocation]) => allocation);
  return html`
    <table class="sides" aria-label=${label}>
      <thead>
        <tr>
          <th scope="col">Flights</th>
          ${present.map(([title]) => html`<th scope="col" class="figure">${title}</th>`)}
        </tr>
      </thead>
      <tbody>
        ${Object.values(MEASURES).map(
          ([name, measure]) => html`
            <tr>
              <th scope="row">${name}</th>
              ${present.map(([, allocation]) => html`<td class="figure">${whole(measure(allocation))}</td>`)}
            </tr>
          `,
        )}
      </tbody>
    </table>
  `;
}
