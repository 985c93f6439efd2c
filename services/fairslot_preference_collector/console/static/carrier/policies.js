// The choice of a policy, with what the draft can expect under each.

import { Switch } from "../parts/forms.js";
import { html } from "../preact.js";
import { rangeText } from "./odds.js";

const POLICIES = [
  [
    "priority",
    "Priority",
    "Spend your share on premium slots: first pick for your top flights, and fewer slots in all.",
  ],
  ["volume", "Volume", "Spend it all on standard slots: more of them, at the times that the draw gives."],
];

export const Policies = ({ odds, chosen, onPolicy }) => html`
  <div class="split" role="radiogroup" aria-label="Policy">
    ${POLICIES.map(
      ([policy, title, text]) => html`
        <label class="panel policy">
          <input
            type="radio"
            name="policy"
            aria-label=${title}
            checked=${chosen === policy}
            onChange=${() => onPolicy(policy)}
          />
          <span>
            <b>${title}</b>
            <span class="quiet">${text}</span>
          </span>
          <${Expected} odds=${odds} policy=${policy} withPremium />
        </label>
      `,
    )}
  </div>
`;

/** After the draw, when there are no `odds`, or under a method with no premium slots. A later draw may use the policy. */
export const IdlePolicy = ({ method, odds, chosen, onPolicy }) => html`
  <div class="panel policy">
    <span>
      <b>Your policy makes no difference ${odds ? `under the method ${method.name}` : "now that the draw is made"}</b>
      <span class="quiet">It counts only if the manager ${odds ? "picks" : "redraws by"} a method with premium slots.</span>
    </span>
    <${Switch} label="Policy" options=${POLICIES} value=${chosen} onValue=${onPolicy} />
    ${odds && html`<${Expected} odds=${odds} policy="volume" />`}
  </div>
`;

function Expected({ odds, policy, withPremium }) {
  const { slots_range, premium_range, delay_range } = odds[policy] ?? {};
  const figure = (range, label) => html`
    <span>
      <b>${rangeText(range)}</b>
      <small class="quiet">${label}</small>
    </span>
  `;
  return html`
    <span class="expected ${odds.stale ? "stale" : ""}">
      ${figure(slots_range, "slots")} ${withPremium && figure(premium_range, "premium")}
      ${figure(delay_range, "min mean delay")}
    </span>
  `;
}
