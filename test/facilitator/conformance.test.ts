import { describe, expect, it } from 'vitest'
import {
  conformanceCases,
  type Dialect,
  x402Dialect,
} from '../../facilitators/conformance/index.js'
import { type FacilitatorAdapter, FacilitatorRegistry, x402 } from '../../facilitators/index.js'
import { CHAINS, useLocalnet } from '../support/localnet.js'

const net = useLocalnet()
const registry = new FacilitatorRegistry()

const atxp: Dialect = {
  request: (step, { payload, accepted, requirements }) => ({
    path: `/${step}/x402`,
    body: { payload: { x402Version: 2, accepted, payload }, paymentRequirements: requirements },
  }),
  accepts: (step, status, body) => status < 300 && (step === 'settle' || body.valid === true),
}

const mcpay: Dialect = {
  ...x402Dialect(1),
  request(step, sale) {
    const { path, body } = x402Dialect(1).request(step, sale)
    const { paymentPayload, ...rest } = body as Record<string, unknown>
    return { path, body: { ...rest, paymentPayload: btoa(JSON.stringify(paymentPayload)) } }
  },
}

const DIALECTS: Record<string, Dialect> = {
  x402: x402Dialect(2),
  'pay-sh': x402Dialect(1),
  dexter: x402Dialect(2),
  atxp,
  mcpay,
}

it('has a dialect for every adapter that ships', () => {
  expect(Object.keys(DIALECTS)).toEqual(registry.protocols)
})

describe.each(CHAINS)('on %s', (chain) => {
  describe.each(Object.entries(DIALECTS))('the %s adapter', (protocol, dialect) => {
    for (const { name, run } of conformanceCases(registry.select(protocol), dialect)) {
      it(name, () => run(net[chain], net.clock))
    }
  })
})

it('fails a lax adapter on each of its faults, and on nothing else', async () => {
  const lax: FacilitatorAdapter = {
    ...x402,
    protocol: 'lax',
    validatePaymentProof: (context) =>
      x402.validatePaymentProof({
        ...context,
        paymentRequirements: context.paymentPayload.accepted as typeof context.paymentRequirements,
      }),
    emitFeedback: async ({ id }, { feedback }) => (await feedback(id, 100)).feedback,
  }
  const failed: string[] = []
  for (const { name, run } of conformanceCases(lax, x402Dialect(2))) {
    await run(net.evm, net.clock).catch(() => failed.push(name))
  }

  expect(failed).toEqual([
    'refuses a wrong amount',
    'refuses a wrong token',
    'refuses a wrong recipient',
    'refuses a wrong network',
    'emits feedback once for a payment',
  ])
})
