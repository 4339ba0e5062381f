import { z } from 'zod'
import { memoryJournal } from '../../client/agent/journal.js'
import { Payer } from '../../client/agent/payer.js'
import type { Chain } from '../../client/chain/chain.js'
import { evidenceOf } from '../../client/chain/evidence.js'
import { denyReclaimed } from '../../client/chain/explain.js'
import {
  type Decision,
  deny,
  REASONS,
  REQUIRE_VALIDATION,
  type Reason,
  reasonOf,
} from '../../client/core/decision.js'
import { InputError, quote } from '../../client/core/errors.js'
import { floatHolder, type Payment } from '../../client/core/grant.js'
import type { GrantFile } from '../../client/core/grant-file.js'
import { formatAmount, parseAmount, SMALLEST_UNITS } from '../../client/core/money.js'
import { decideFromFloat, limitStatuses, standstill } from '../../client/core/rules.js'
import { formatTime, formatWindow } from '../../client/core/time.js'
import type { Owner } from '../../client/owner/owner.js'
import { firstOf, MAX_ITEMS } from './bounds.js'
import { describeDecision, VALIDATE } from './outcomes.js'
import { address, amount, ENDS, READS, type Tool, tool } from './tool.js'

async function describeGrant(chain: Chain, file: GrantFile, latest: number): Promise<object> {
  const { id, terms, token, payees } = file
  const money = (units: bigint): string => formatAmount(units, token)
  const [grant, funds, float, receipts] = await Promise.all([
    chain.grant(id),
    chain.funds(terms.owner, terms.token),
    terms.float ? chain.funds(floatHolder(file), terms.token) : undefined,
    latest > 0 ? chain.receipts(id) : undefined,
  ])
  const stopped = grant.terms ? standstill(grant) : denyReclaimed(grant)
  const limits = (grant.terms ? limitStatuses(grant) : []).map(({ limit, used, resetsAt }) => ({
    per: formatWindow(limit.window),
    ...(limit.maxAmount && {
      max: money(limit.maxAmount),
      left: money(limit.maxAmount - used.amount),
    }),
    ...(limit.maxCount && {
      maxPayments: limit.maxCount,
      paymentsLeft: limit.maxCount - used.count,
    }),
    resetsAt: resetsAt && formatTime(resetsAt),
  }))
  return {
    grant: id,
    network: terms.network,
    active: !stopped,
    stopped: stopped && describeDecision(stopped, token),
    now: grant.terms && formatTime(grant.asOf),
    expires: formatTime(terms.end),
    budget: money(terms.budget),
    left: money(terms.budget - grant.spent),
    largestPayment: money(terms.maxPayment),
    limits,
    ownerCovers: money(funds.balance < funds.approval ? funds.balance : funds.approval),
    floatHolds: float && money(float.balance),
    ...(payees === 'anyone' ? { payees } : firstOf('payees', payees)),
    validation: terms.validation,
    reputation: terms.reputation,
    receipts: receipts?.slice(-latest).map(({ kind, time, payee, amount, transaction }) => ({
      kind,
      time: formatTime(time),
      payee,
      amount: money(amount),
      transaction,
    })),
  }
}

/** With the gate's decision on the least top-up that the purchase needs. */
async function checkFromFloat(payer: Payer<unknown>, payment: Payment): Promise<Decision> {
  const { chain, grant: file } = payer
  const holder = floatHolder(file)
  const [grant, evidence, { balance }] = await Promise.all([
    chain.grant(file.id),
    evidenceOf(chain, file.terms, payment),
    chain.funds(holder, file.terms.token),
  ])
  const decision = grant.terms ? decideFromFloat(grant, payment, evidence) : denyReclaimed(grant)
  if (decision.kind !== 'allow' || balance >= payment.amount) return decision
  return chain.check(await payer.payment({ payee: holder, amount: payment.amount - balance }))
}

export function grantTools(chain: Chain, grant: GrantFile): Tool[] {
  const { token } = grant
  // It only fills payments in, which takes no key.
  const payer = new Payer(chain, undefined, grant, memoryJournal())
  return [
    tool('get_grant', {
      description:
        'Read the grant from the chain: whether it is active, what is left of its budget and of each limit, when limits reset, and whom it may pay.',
      annotations: READS,
      input: {
        receipts: z
          .int()
          .min(0)
          .max(MAX_ITEMS)
          .optional()
          .describe('Also list this many of the latest'),
      },
      run: ({ receipts = 0 }) => describeGrant(chain, grant, receipts),
    }),
    tool('simulate_payment', {
      description:
        'Ask whether the grant would allow a payment now, without paying. A denial says why, what is left and when it resets. If the grant has a float, fromFloat is the decision for merchants that do not use the gate, and for any once the budget or a limit is used up.',
      annotations: READS,
      input: { payee: address, amount: amount.describe(`In ${token.symbol}, such as "0.25"`) },
      async run({ payee, amount }) {
        const payment = await payer.payment({ payee, amount: parseAmount(amount, token) })
        const [direct, fromFloat] = await Promise.all([
          chain.check(payment),
          grant.terms.float ? checkFromFloat(payer, payment) : undefined,
        ])
        return {
          ...describeDecision(direct, token),
          fromFloat: fromFloat && describeDecision(fromFloat, token),
        }
      },
    }),
  ]
}

export const explainTool: Tool = tool('explain_decision', {
  description: "Say what a decision's reason or code means, and what to do about it.",
  annotations: READS,
  input: { reason: z.string().max(64).describe('Such as "BudgetExceeded" or "22"') },
  async run({ reason: given }) {
    if (given === 'RequireValidation' || given === `${REQUIRE_VALIDATION}`) {
      return { decision: 'require-validation', code: REQUIRE_VALIDATION, next: VALIDATE }
    }
    const reason = Object.hasOwn(REASONS, given) ? (given as Reason) : reasonOf(Number(given))
    if (!reason) throw new InputError(`${quote(given)} is no reason or code of a decision`)
    return describeDecision(deny(reason), SMALLEST_UNITS)
  },
})

/** @param spends Whether the same model pays under the grant. It then cannot lift its own pause. */
export function ownerTools(owner: Owner<unknown>, { id }: GrantFile, spends: boolean): Tool[] {
  const stop = tool('stop_grant', {
    description:
      'As the owner, stop all payments under the grant. A pause can be lifted; a revocation is final.',
    annotations: ENDS,
    input: { action: z.enum(['pause', 'revoke']) },
    run: async ({ action }) => ({ grant: id, action, transaction: await owner[action](id) }),
  })
  const resume = tool('resume_grant', {
    description:
      'As the owner, lift a pause, so that the agent can spend again. Only if the user asks for it.',
    annotations: ENDS,
    input: {},
    run: async () => ({ grant: id, transaction: await owner.resume(id) }),
  })
  return spends ? [stop] : [stop, resume]
}
