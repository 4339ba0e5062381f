// A small x402 merchant that accepts USDC on both chains. Real ones use `@x402/express` or its kin.

import {
  decodePaymentSignatureHeader,
  encodePaymentRequiredHeader,
  encodePaymentResponseHeader,
  HTTPFacilitatorClient,
} from '@x402/core/http'
import type { Network, PaymentPayload, PaymentRequirements } from '@x402/core/types'
import type { FastifyInstance } from 'fastify'
import { parseAmount, type Token } from '../client/core/money.js'

const GOODS = {
  '/weather': { price: '0.01', body: { forecast: 'Clear, 21 °C' } },
  '/report': { price: '4', body: { report: 'Demand is up 12% on the quarter' } },
  '/dataset': { price: '8', body: { rows: [3, 1, 4, 1, 5] } },
}

export interface Till {
  readonly network: string
  readonly token: Token
  readonly payTo: string
  /** From the facilitator: names the gate, the rater, and on Solana the fee payer. */
  readonly extra: Readonly<Record<string, string>>
}

function readPayment(header: unknown): PaymentPayload | undefined {
  try {
    return decodePaymentSignatureHeader(String(header))
  } catch {
    return undefined
  }
}

export async function merchant(
  app: FastifyInstance,
  { facilitatorUrl, tills }: { facilitatorUrl: string; tills: readonly Till[] },
): Promise<void> {
  const facilitator = new HTTPFacilitatorClient({ url: facilitatorUrl })
  app.get('/', async () =>
    Object.fromEntries(Object.entries(GOODS).map(([path, { price }]) => [path, `${price} USDC`])),
  )

  for (const [path, { price, body }] of Object.entries(GOODS)) {
    const accepts: PaymentRequirements[] = tills.map(({ network, token, payTo, extra }) => ({
      scheme: 'exact',
      network: network as Network,
      asset: token.address,
      amount: `${parseAmount(price, token)}`,
      payTo,
      maxTimeoutSeconds: 60,
      extra,
    }))
    app.get(path, async (request, reply) => {
      const challenge = (error?: string, extra?: Record<string, unknown>): unknown => {
        if (typeof extra?.capability === 'string')
          reply.header('x-capability-required', extra.capability.slice(2))
        const resource = { url: `${request.protocol}://${request.host}${path}` }
        const header = encodePaymentRequiredHeader({ x402Version: 2, error, resource, accepts })
        return reply.code(402).header('payment-required', header).send({})
      }
      const payment = readPayment(request.headers['payment-signature'])
      const offer = accepts.find(({ network }) => network === payment?.accepted?.network)
      if (!payment || !offer) return challenge('Payment required')

      const verified = await facilitator.verify(payment, offer)
      if (!verified.isValid) return challenge(verified.invalidReason, verified.extra)
      const settled = await facilitator.settle(payment, offer)
      reply.header('payment-response', encodePaymentResponseHeader(settled))
      return settled.success ? body : challenge(settled.errorReason, settled.extra)
    })
  }
}
