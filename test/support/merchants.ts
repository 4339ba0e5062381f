import type { ServerResponse } from 'node:http'
import {
  decodePaymentSignatureHeader,
  encodePaymentRequiredHeader,
  HTTPFacilitatorClient,
} from '@x402/core/http'
import type { Network, PaymentRequirements } from '@x402/core/types'
import { ExactEvmScheme } from '@x402/evm/exact/server'
import { paymentMiddleware, x402ResourceServer } from '@x402/express'
import { ExactSvmScheme } from '@x402/svm/exact/server'
import express from 'express'
import type { Payload } from '../../client/index.js'
import { serve } from './http.js'
import { USDC } from './localnet.js'
import type { Scene } from './scene.js'

export const PRICE = USDC / 4n

/** An offer that the scene's grants can pay. */
export function offerOf(
  { chain, local, payee, relayer }: Scene,
  changes: Partial<PaymentRequirements> = {},
): PaymentRequirements {
  return {
    scheme: 'exact',
    network: chain.network as Network,
    asset: local.usdc.address,
    amount: `${PRICE}`,
    payTo: payee,
    maxTimeoutSeconds: 60,
    extra: relayer.extra,
    ...changes,
  }
}

/**
 * `@x402/express` as published. All that it knows of Grantgate is the facilitator's URL and the
 * gate in its routes' `extra`.
 */
export async function startStockMerchant(
  { chain, local, payee }: Scene,
  facilitatorUrl: string,
  { amount = PRICE, extra = {} }: { amount?: bigint; extra?: Record<string, string> } = {},
): Promise<string> {
  const server = new x402ResourceServer(new HTTPFacilitatorClient({ url: facilitatorUrl }))
    .register('eip155:*', new ExactEvmScheme())
    .register('solana:*', new ExactSvmScheme())
  const route = {
    accepts: {
      scheme: 'exact',
      network: chain.network as Network,
      payTo: payee,
      price: {
        asset: local.usdc.address,
        amount: `${amount}`,
        extra: { gate: chain.gate, ...extra },
      },
    },
  }
  const routes = { 'GET /goods': route, 'POST /echo': route, 'GET /broken': route }
  const app = express()
    .use(paymentMiddleware(routes, server))
    .get('/free', (_, response) => void response.send('free'))
    .get('/goods', (_, response) => void response.send('goods'))
    .get('/broken', (_, response) => void response.sendStatus(500))
    .post('/echo', express.json(), (request, response) => {
      response.json({ body: request.body, order: request.get('x-order') })
    })
  return serve(app)
}

/** A status, a connection closed without one, or a response that the test writes. */
type Answer = number | 'drop' | ((response: ServerResponse) => void)

export interface ScriptedMerchant {
  readonly url: string
  /** Every payment that it was sent, repeats included. */
  readonly payloads: Payload[]
  accepts: PaymentRequirements[]
  onPayment(payload: Payload): Answer | Promise<Answer>
}

/** A merchant that does with a payment whatever the test says. By default it settles and delivers. */
export async function startScriptedMerchant(scene: Scene): Promise<ScriptedMerchant> {
  const reply = (response: ServerResponse, answer: Answer): void => {
    if (typeof answer === 'function') return void answer(response)
    if (answer === 'drop') return void response.destroy()
    if (answer === 402) {
      const { url, accepts } = merchant
      const challenge = { x402Version: 2, error: 'no luck', resource: { url }, accepts }
      response.setHeader('payment-required', encodePaymentRequiredHeader(challenge))
    }
    response.writeHead(answer).end(answer === 200 ? 'goods' : undefined)
  }
  const merchant: ScriptedMerchant = {
    url: await serve(async (request, response) => {
      const header = request.headers['payment-signature']
      if (typeof header !== 'string') return reply(response, 402)
      const { payload } = decodePaymentSignatureHeader(header)
      merchant.payloads.push(payload)
      reply(response, await merchant.onPayment(payload))
    }),
    payloads: [],
    accepts: [offerOf(scene)],
    onPayment: (payload) =>
      scene.settle(payload).then(
        () => 200,
        () => 402,
      ),
  }
  return merchant
}
