import assert from 'node:assert/strict'
import { randomHex } from '../../client/core/bytes.js'
import { DAY, HOUR } from '../../client/core/time.js'
import type { Requirements } from '../engine/types.js'
import type { Sale } from './dialect.js'
import { type Answer, type Clock, PRICE, SCORE, type Trial } from './trial.js'

type Check = (trial: Trial, clock: Clock) => Promise<void>

/** `null` for a header that must be absent. */
type Expected = Readonly<Record<string, string | null>>

const STEPS = ['verify', 'settle'] as const

function assertHeaders({ headers }: Answer, expected: Expected): void {
  const found = Object.keys(expected).map((name) => [name, headers.get(name)])
  assert.deepEqual(Object.fromEntries(found), expected)
  assert.ok(headers.has('x-payment-network'), 'a decision lacks X-Payment-Network')
}

function denied(reason: string, code: number | null = null): Expected {
  return {
    'x-agent-trust-decision': 'Deny',
    'x-payment-required': 'denied',
    'x-payment-reason-name': reason,
    'x-payment-reason-code': code === null ? null : `${code}`,
  }
}

async function assertRefused(trial: Trial, sale: Sale, expected: Expected): Promise<void> {
  const before = await trial.earned()
  for (const step of STEPS) {
    const answer = await trial.ask(step, sale)
    assert.ok(!answer.accepted, `the merchant takes the answer to ${step} for a yes`)
    assertHeaders(answer, expected)
  }
  assert.equal(await trial.earned(), before, 'tokens moved')
}

/** The merchant asks for something else, while the payer's copy still matches the payment. */
function mismatch(reason: string, change: (trial: Trial) => Partial<Requirements>): Check {
  return async (trial) => {
    const sale = await trial.sale()
    const requirements = { ...sale.requirements, ...change(trial) }
    await assertRefused(trial, { ...sale, requirements }, denied(reason))
  }
}

export const CHECKS: Readonly<Record<string, Check>> = {
  async 'verifies and settles a payment, with the headers of Allow'(trial) {
    const sale = await trial.sale()
    for (const step of STEPS) {
      assert.equal(await trial.earned(), 0n, 'tokens moved early')
      const answer = await trial.ask(step, sale)
      assertHeaders(answer, { 'x-agent-trust-decision': 'Allow', 'x-payment-required': null })
      assert.ok(answer.accepted, `the merchant takes the answer to ${step} for a no`)
    }
    assert.equal(await trial.earned(), PRICE)
  },

  async 'gives a denial the headers of Deny'(trial) {
    const sale = await trial.sale({ policy: { limits: [{ window: DAY, maxAmount: 1n }] } })
    await assertRefused(trial, sale, denied('SpendingDailyExceeded', 3))
  },

  async 'gives a missing attestation the headers of RequireValidation'(trial) {
    const capability = randomHex(32)
    const validation = { capability, attestors: [trial.parties.rater.address] }
    await assertRefused(trial, await trial.sale({ policy: { validation } }), {
      'x-agent-trust-decision': 'RequireValidation',
      'x-payment-required': 'validation',
      'x-capability-required': capability.slice(2),
    })
  },

  async 'answers malformed requests with status 400'(trial) {
    const sale = await trial.sale()
    for (const step of STEPS) {
      const { path } = trial.dialect.request(step, sale)
      for (const body of [null, [], {}, 'text', { payload: 1, paymentRequirements: 1 }]) {
        assert.equal((await trial.post(step, path, body)).status, 400, JSON.stringify(body))
      }
    }
  },

  async 'refuses an empty proof'(trial) {
    await assertRefused(trial, { ...(await trial.sale()), payload: {} }, denied('invalid_payload'))
  },

  async 'refuses a replay'(trial) {
    const sale = await trial.sale()
    assert.ok((await trial.ask('settle', sale)).accepted, 'the first settlement failed')
    await assertRefused(trial, sale, denied('duplicate_settlement'))
  },

  async 'refuses a self-payment'(trial) {
    const { owner, feePayer } = trial.parties
    const toOwner = await trial.sale({ payTo: owner.address })
    await assertRefused(trial, toOwner, denied('InvalidPayee', 20))
    await assertRefused(trial, await trial.sale({ agent: feePayer }), {
      'x-agent-trust-decision': 'Deny',
    })
  },

  'refuses a wrong amount': mismatch('amount_mismatch', () => ({ amount: `${PRICE + 1n}` })),
  'refuses a wrong token': mismatch('asset_mismatch', ({ parties }) => ({
    asset: parties.rater.address,
  })),
  'refuses a wrong recipient': mismatch('recipient_mismatch', ({ parties }) => ({
    payTo: parties.rater.address,
  })),
  'refuses a wrong network': mismatch('invalid_network', () => ({ network: 'eip155:8453' })),

  async 'refuses an expired payment'(trial, clock) {
    const sale = await trial.sale()
    await clock.advance(HOUR)
    await assertRefused(trial, sale, denied('payment_expired'))
  },

  async 'emits feedback once for a payment'({ adapter, chain, parties, shared, sale }) {
    const settled = await shared.engine.settle(await sale({ recorded: true }), () => {})
    const reputation = (): Promise<unknown> =>
      chain.reputation(parties.rater.address, parties.payee.address)
    const unscored = await reputation()
    assert.equal(
      await adapter.emitFeedback(settled, { ...shared.rating, score: undefined }),
      undefined,
    )
    assert.deepEqual(await reputation(), unscored, 'it scored with no scorer')

    const first = await adapter.emitFeedback(settled, shared.rating)
    assert.equal(first?.score, SCORE)
    const scored = await reputation()
    assert.notDeepEqual(scored, unscored, 'the score is not on chain')
    assert.deepEqual(await adapter.emitFeedback(settled, shared.rating), first)
    assert.deepEqual(await reputation(), scored, 'it scored twice')
  },
}
