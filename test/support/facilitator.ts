import type { PaymentRequirements, SettleResponse, VerifyResponse } from '@x402/core/types'
import Fastify from 'fastify'
import { expect, onTestFinished } from 'vitest'
import type { Payload } from '../../client/index.js'
import { type FacilitatorOptions, facilitator } from '../../facilitators/index.js'

/** A facilitator with other options than the localnet's, for one test. @returns Its URL. */
export function startFacilitator(options: FacilitatorOptions): Promise<string> {
  const app = Fastify({ forceCloseConnections: true }).register(facilitator, options)
  onTestFinished(() => app.close())
  return app.listen({ host: '127.0.0.1', port: 0 })
}

export function requestOf(payload: Payload, paymentRequirements: PaymentRequirements) {
  return {
    x402Version: 2,
    paymentPayload: { x402Version: 2, accepted: paymentRequirements, payload },
    paymentRequirements,
  }
}

export type FacilitatorRequest = ReturnType<typeof requestOf>

export function post(url: string, body: string): Promise<Response> {
  return fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body })
}

/** Even a refusal must have status 200, or a stock merchant throws. */
async function ask<Reply>(url: string, request: FacilitatorRequest): Promise<Reply> {
  const response = await post(url, JSON.stringify(request))
  expect(response.status).toBe(200)
  return (await response.json()) as Reply
}

export function verify(url: string, request: FacilitatorRequest): Promise<VerifyResponse> {
  return ask(`${url}/verify`, request)
}

export function settle(url: string, request: FacilitatorRequest): Promise<SettleResponse> {
  return ask(`${url}/settle`, request)
}
