// Which method draws the carrier's slots.

import { sentence } from "../figures.js";
import { MethodsInUse, useExpectedMethod } from "../parts/methods.js";
import { Block } from "../parts/panels.js";
import { html } from "../preact.js";

export function Method({ status }) {
  const method = useExpectedMethod(status);
  const about = method
    ? method.summary && `${method.name}: ${sentence(method.summary)}`
    : "The manager has named none yet. Premium slots and your odds assume the default.";
  return html`
    <${Block} title="Method">
      <${MethodsInUse} status=${status} />
      ${about && html`<p class="quiet">${about}</p>`}
    <//>
  `;
}
