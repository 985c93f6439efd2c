// The carrier's fair share, what that buys, and where its submission stands.

import { capital, counted, hundredths, sentence } from "../figures.js";
import { Labelled } from "../parts/icons.js";
import { Mark } from "../parts/marks.js";
import { expectedMethod, usesPolicy } from "../parts/methods.js";
import { Block, Facts, Notice } from "../parts/panels.js";
import { html } from "../preact.js";
import { fcasOf } from "../rates.js";
import { clock, clockSeconds } from "../time.js";

export function Share({ program: { status, share, position } }) {
  const { plan } = status;
  if (!plan) return html`<${Block} title="Your share"><p class="quiet">You get one when a program opens.</p><//>`;
  // A share equal to the price buys a slot, also when floating point leaves it a hair short.
  const premium = Math.floor(share / plan.premium_price + 1e-9);
  const left = Math.max(share - premium * plan.premium_price, 0);
  const account = position?.account;
  const method = expectedMethod(status);
  const facts = [
    ["Window", `${clock(plan.start)}–${clock(plan.end)}Z`],
    ...fcasOf(plan).map(({ name, rates }) => [`${name ? `${name},` : "Rates"} an hour`, rates.join("/")]),
    ["Value received", account && hundredths(account.value)],
  ];
  return html`
    <${Block} title="Your share">
      <p class="share"><b>${hundredths(share)}</b> <span class="quiet">slots' worth</span></p>
      ${usesPolicy(method)
        ? html`
            <p class="buys">
              <${Mark} kind="premium" />
              <span>
                At the premium price of ${plan.premium_price} it buys <b>${counted(premium, "premium slot")}</b>,
                and leaves ${hundredths(left)} for standard ones.
              </span>
            </p>
          `
        : html`<p class="quiet">The method ${method.name} has no premium slots.</p>`}
      <${Facts} items=${facts} />
      ${account?.shortfall && html`<${Notice} title="Short of your quota">${sentence(account.shortfall)}<//>`}
      ${status.plan_pending && html`
        <${Notice} tone="caution" title="New terms">Your share and slots follow at the next revision.<//>
      `}
    <//>
  `;
}

export const Submission = ({ program: { status, submission }, edited }) => html`
  <${Block} title="Your submission">
    ${submission
      ? html`<${Labelled} icon="check" tone="good">Submitted: ${capital(submission.policy)}<//>`
      : html`
          <${Labelled} icon="clock">Nothing submitted<//>
          <p class="quiet">You count as Volume, with your flights in order of entry.</p>
        `}
    ${edited && html`<${Labelled} icon="warning" tone="caution">Your draft is not submitted<//>`}
    ${status.deadline && html`<${Notice}>Submissions close at ${clockSeconds(status.deadline)}Z.<//>`}
  <//>
`;
