import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import type { SettleResponse } from '@x402/core/types'
import type { Instance } from './instance.js'
import { bodyOf, type Signed } from './payers.js'

const PATIENCE_MS = 180_000
/** These say nothing final of the payment. */
const OPEN = ['settlement_pending', 'unexpected_settle_error']

async function ask(
  url: string,
  body: string,
  attempt: string,
): Promise<SettleResponse | undefined> {
  const headers = { 'content-type': 'application/json', 'idempotency-key': attempt }
  try {
    const response = await fetch(`${url}/settle`, { method: 'POST', headers, body })
    return response.ok ? ((await response.json()) as SettleResponse) : undefined
  } catch {
    return undefined
  }
}

/** One attempt by one merchant: it asks the instances in turn until one gives a final answer. */
export async function settle(
  instances: readonly Instance[],
  first: number,
  signed: Signed,
): Promise<SettleResponse> {
  const [body, attempt] = [bodyOf(signed), randomUUID()]
  const deadline = performance.now() + PATIENCE_MS
  for (let turn = first; performance.now() < deadline; turn++) {
    const url = instances[turn % instances.length]?.url
    const reply = url === undefined ? undefined : await ask(url, body, attempt)
    if (reply && !OPEN.includes(reply.errorReason ?? '')) return reply
    await sleep(100)
  }
  throw new Error(`a payment on ${signed.requirements.network} never got a final answer`)
}
