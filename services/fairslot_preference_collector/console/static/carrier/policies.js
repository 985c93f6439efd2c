// The choice of a policy, with what the draft can expect under each.

import { sum, tenths, whole } from "../figures.js";
import { Switch } from "../parts/forms.js";
import { html } from "../preact.js";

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

/** For a method with no premium slots. The policy is still submitted, as a later draw may be by another method. */
export const OnePrice = ({ method, odds, chosen, onPolicy }) => html`
  <div class="panel policy">
    <span>
      <b>Your policy makes no difference under the method ${method.name}</b>
      <span class="quiet">It counts only if the manager picks a method with premium slots.</span>
    </span>
    <${Switch} label="Policy" options=${POLICIES} value=${chosen} onValue=${onPolicy} />
    <${Expected} odds=${odds} policy="volume" />
  </div>
`;

function Expected({ odds, policy, withPremium }) {
  const expected = odds[policy];
  const delay =
    expected && sum([...expected.flights.values()], (each) => each.chance * each.expected_delay) / expected.slots;
  const figure = (number, label) => html`
    <span>
      <b>${number}</b>
      <small class="quiet">${label}</small>
    </span>
  `;
  return html`
    <span class="expected ${odds.stale ? "stale" : ""}">
      ${figure(tenths(expected?.slots), "slots")} ${withPremium && figure(tenths(expected?.premium_slots), "premium")}
      ${figure(whole(delay), "min delay")}
    </span>
  `;
}
