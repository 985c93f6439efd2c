// The dead letters: flight lists and other records that could not be used, on any FCA.

import { DASH, whole } from "../figures.js";
import { Empty, Panel, Refused } from "../parts/panels.js";
import { html } from "../preact.js";
import { clockSeconds, date } from "../time.js";

const Letter = ({ letter }) => html`
  <tr>
    <td>${date(letter.at)} ${clockSeconds(letter.at)}</td>
    <td class="name">${letter.key ?? DASH}</td>
    <td class="wrapped">${letter.reason}</td>
    <td class="quiet">${letter.source_topic} ${letter.source_partition}:${letter.source_offset}</td>
    <td class="figure">${whole(letter.size)}</td>
  </tr>
`;

export const Rejected = ({ letters: { value, error } }) => html`
  ${!error?.passing && html`<${Refused} error=${error} />`}
  <${Panel} title="Rejected lists" note="on every FCA, the latest first. The stream went on without them." fill>
    <div class="table rejected" tabindex="0" role="group" aria-label="Rejected lists">
      <table aria-label="Rejected lists">
        <thead>
          <tr>
            <th>Rejected (UTC)</th>
            <th>FCA</th>
            <th>Reason</th>
            <th>Source</th>
            <th class="figure">Bytes</th>
          </tr>
        </thead>
        <tbody>
          ${value?.toReversed().map((letter) => html`<${Letter} key=${letter.offset} letter=${letter} />`)}
        </tbody>
      </table>
      ${!value?.length && html`<${Empty} title=${value ? "Nothing has been rejected" : "Loading…"} />`}
    </div>
  <//>
`;
