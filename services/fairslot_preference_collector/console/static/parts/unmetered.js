// The warning about flights that are in the window, but filed through none of the program's FCAs.

import { html } from "../preact.js";
import { Notice } from "./panels.js";

const NAMED = 5;

export function Unmetered({ program: { status, unmetered } }) {
  if (!unmetered.length) return null;
  const names = unmetered.slice(0, NAMED).map(({ name, fca }) => `${name} (${fca ?? "no FCA"})`);
  const more = unmetered.length > NAMED ? ` and ${unmetered.length - NAMED} more` : "";
  return html`
    <div class="block">
      <${Notice} tone="caution" title="Not metered">
        No slot can go to ${names.join(", ")}${more}. The flight list must file each through one of${" "}
        ${Object.keys(status.plan.fcas).join(", ")}.
      <//>
    </div>
  `;
}
