// A flight's submitted options, with the one that it got.

import { DASH, tenths, whole } from "../figures.js";
import { Icon } from "../parts/icons.js";
import { html } from "../preact.js";

const minutes = (figure) => (Number.isInteger(figure) ? whole : tenths)(figure);

export function Choices({ flight }) {
  const { options, assignment } = flight;
  if (!options) return html`<p class="quiet">It has only its filed route. Give it options under Preferences.</p>`;
  const got = options.find(({ route }) => route === flight.route);
  const row = (option) => html`
    <tr aria-current=${option === got ? "true" : null}>
      <td title=${option.route}>
        <span class="labelled">
          ${option.route}${option === got && html`<${Icon} name="check" /><span class="unseen">, which it got</span>`}
        </span>
      </td>
      <td>${option.avoids_fca ? "around" : (option.fca ?? flight.fca ?? DASH)}</td>
      <td class="figure">${minutes(option.relative_cost)}</td>
    </tr>
  `;
  return html`
    <table class="choices" aria-label="Its options">
      <thead>
        <tr>
          <th scope="col">Option</th>
          <th scope="col">Crosses</th>
          <th scope="col" class="figure">Cost, min</th>
        </tr>
      </thead>
      <tbody>${options.map(row)}</tbody>
    </table>
    ${got && assignment && html`
      <p class="quiet">
        With ${whole(assignment.delay)} min on the ground, it costs${" "}
        ${whole(assignment.delay + got.relative_cost)} min in all.
      </p>
    `}
  `;
}
