import type { PaymentRequirements, SettleResponse, VerifyResponse } from '@x402/core/types'
import express from 'express'
import Fastify from 'fastify'
import { expect, onTestFinished } from 'vitest'
import type { Payload } from '../../client/index.js'
import {
  expressFacilitator,
  type FacilitatorOptions,
  facilitator,
} from '../../facilitators/index.js'
import type { LocalChain } from '../../localnet/index.js'
import { serve } from './http.js'
import { newKey } from './localnet.js'
import { offerOf, PRICE } from './merchants.js'
import { newScene } from './scene.js'

export const MOUNTS = ['Fastify', 'Express', 'Express after express.json'] as const

export type Mount = (typeof MOUNTS)[number]

const SILENT = { info(): void {}, error(): void {} }

/** A facilitator with other options than the localnet's, for one test. @returns Its URL. */
export async function startFacilitator(
  changes: FacilitatorOptions,
  mount: Mount = 'Fastify',
): Promise<string> {
  const options = { database: ':memory:', log: SILENT, ...changes }
  if (mount === 'Fastify') {
    const app = Fastify({ forceCloseConnections: true }).register(facilitator, options)
    onTestFinished(() => app.close())
    return app.listen({ host: '127.0.0.1', port: 0 })
  }
  const middleware = await expressFacilitator(options)
  onTestFinished(() => middleware.close())
  const app = express().set('env', 'test')
  if (mount !== 'Express') app.use(express.json())
  return serve(app.use(middleware))
}

/** A grant, and a facilitator with a fee payer and a rater that no other test has. */
export async function newShop(
  local: LocalChain,
  options: Partial<FacilitatorOptions> = {},
  mount?: Mount,
) {
  const scene = await newScene(local)
  const { chain, payee } = scene
  const [feePayer, rater] = [await newKey(local, { gas: true }), await newKey(local, { gas: true })]
  const networks = [{ chain, signer: feePayer.signer, rater: rater.signer }]
  const url = await startFacilitator({ networks, ...options }, mount)
  const agent = await scene.grant()
  const newRequest = async ({ recorded = false } = {}): Promise<FacilitatorRequest> => {
    const roles = { feePayer: feePayer.address, rater: recorded ? rater.address : undefined }
    const { payload } = await scene.sign(agent, PRICE, payee, roles)
    const { extra } = chain.relayer(feePayer.signer, recorded ? rater.signer : undefined)
    return requestOf(payload, offerOf(scene, { extra }))
  }
  return { ...scene, url, agent, feePayer, rater, newRequest }
}

export function requestOf(payload: Payload, paymentRequirements: PaymentRequirements) {
  return {
    x402Version: 2,
    paymentPayload: { x402Version: 2, accepted: paymentRequirements, payload },
    paymentRequirements,
  }
}

export type FacilitatorRequest = ReturnType<typeof requestOf>

export function post(
  url: string,
  body: string | object,
  headers: Record<string, string> = {},
): Promise<Response> {
  return fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: typeof body === 'string' ? body : JSON.stringify(body),
  })
}

export async function outcomeOf(answer: Promise<Response>): Promise<[number, unknown]> {
  const response = await answer
  return [response.status, await response.json()]
}

/** Even a refusal must have status 200, or a stock merchant throws. */
async function ask<Reply>(url: string, request: FacilitatorRequest): Promise<Reply> {
  const response = await post(url, request)
  expect(response.status).toBe(200)
  return (await response.json()) as Reply
}

export function verify(url: string, request: FacilitatorRequest): Promise<VerifyResponse> {
  return ask(`${url}/verify`, request)
}

export function settle(url: string, request: FacilitatorRequest): Promise<SettleResponse> {
  return ask(`${url}/settle`, request)
}
