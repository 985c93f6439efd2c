// The carrier's fair share, what that buys, and where its submission stands.

import { capital, counted, hundredths, sentence } from "../figures.js";
import { Labelled } from "../parts/icons.js";
import { Mark } from "../parts/marks.js";
import { useExpectedMethod, usesPolicy } from "../parts/methods.js";
import { Block, Facts, Notice } from "../parts/panels.js";
import { html } from "../preact.js";
import { fcasOf } from "../rates.js";
import { clock, clockSeconds } from "../time.js";

export function Share({ program: { status, share, position } }) {
  const { plan } = status;
  if (!plan) return html`<${Block} title="Your share"><p class="quiet">You get one when a program opens.</p><//>`;
  const account = position?.account;
  const facts = [
    ["Value received", account && hundredths(account.value)],
    ["Window", `${clock(plan.start)}–${clock(plan.end)}Z`],
    ...fcasOf(plan).map(({ name, rates }) => [`${name ? `${name},` : "Rates"} an hour`, rates.join("/")]),
  ];
  return html`
    <${Block} title="Your share">
      <p class="share"><b>${hundredths(share)}</b> <span class="quiet">slots' worth</span></p>
      ${status.stage === "open" && html`<${Buys} share=${share} status=${status} />`}
      <${Facts} items=${facts} />
      ${account && html`<small class="quiet">Value is the price of your slots in use or held. Exempt ones are free.</small>`}
      ${account?.shortfall && html`<${Notice} title="Short of your quota in the draw">${sentence(account.shortfall)}<//>`}
      ${status.plan_pending && html`
        <${Notice} tone="caution" title="New terms">Your share and slots follow at the next revision.<//>
      `}
    <//>
  `;
}

function Buys({ share, status }) {
  const [method, price] = [useExpectedMethod(status), status.plan.premium_price];
  if (!usesPolicy(method)) return html`<p class="quiet">The method ${method.name} has no premium slots.</p>`;
  // A share equal to the price buys a slot, also when floating point leaves it a hair short.
  const premium = Math.floor(share / price + 1e-9);
  return html`
    <p class="buys">
      <${Mark} kind="premium" />
      <span>
        As Priority, at the premium price of ${price} it buys <b>${counted(premium, "premium slot")}</b>, and
        leaves ${hundredths(Math.max(share - premium * price, 0))} for standard ones.
      </span>
    </p>
  `;
}

export const Submission = ({ program: { status, submission }, kept }) => html`
  <${Block} title="Your submission">
    ${submission
      ? html`<${Labelled} icon="check" tone="good">Submitted: ${capital(submission.policy)}<//>`
      : html`
          <${Labelled} icon="clock">Nothing submitted<//>
          <p class="quiet">You count as Volume, with your flights in order of entry.</p>
        `}
    ${kept.draft && html`<${Labelled} icon="warning" tone="caution">Your draft is not submitted<//>`}
    ${kept.unsaved && html`<${Notice} tone="caution">This browser has no room for it, so a reload would lose it.<//>`}
    ${status.deadline && html`<${Notice}>Submissions close at ${clockSeconds(status.deadline)}Z.<//>`}
  <//>
`;
