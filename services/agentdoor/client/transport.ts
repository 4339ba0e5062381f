import { setTimeout as sleep } from 'node:timers/promises'
import { readUpTo } from '../../../client/chain/body.js'
import { GrantgateError, InputError } from '../../../client/core/errors.js'
import { AgentDoorError } from './errors.js'

/** A service that asks for a longer wait is not tried again. */
const LONGEST_WAIT_MS = 10_000
const FIRST_WAIT_MS = 200

/** A URL without trailing slashes, and `https` unless it says otherwise. @throws InputError */
export function baseUrlOf(text: string): string {
  const spelled = text.includes('://') ? text.trim() : `https://${text.trim()}`
  const url = URL.canParse(spelled) ? new URL(spelled) : undefined
  if (!url || !/^https?:$/.test(url.protocol) || url.href !== url.origin + url.pathname) {
    throw new InputError("a service's URL is http or https, with no user, query or fragment")
  }
  return url.href.replace(/\/+$/, '')
}

/** Runs an exchange under a time limit. @throws AgentDoorError, or the reason of `outer`. */
export async function within<Result>(
  { origin }: URL,
  timeoutMs: number,
  outer: AbortSignal | undefined,
  exchange: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const limit = new AbortController()
  const timer = setTimeout(() => limit.abort(), timeoutMs)
  try {
    return await exchange(outer ? AbortSignal.any([outer, limit.signal]) : limit.signal)
  } catch (error) {
    if (error instanceof GrantgateError) throw error
    outer?.throwIfAborted()
    if (limit.signal.aborted) {
      throw new AgentDoorError('TIMEOUT', `${origin} did not answer within ${timeoutMs} ms`)
    }
    // `fetch` fails with nothing else.
    if (!(error instanceof TypeError)) throw error
    const failure = new AgentDoorError('NETWORK_ERROR', `${origin} gave no whole answer`)
    throw Object.assign(failure, { cause: error })
  } finally {
    clearTimeout(timer)
  }
}

export async function readBody(response: Response, maxBytes: number): Promise<Buffer> {
  const body = await readUpTo(response, maxBytes)
  if (!body) throw new AgentDoorError('RESPONSE_TOO_LARGE', `the answer is over ${maxBytes} bytes`)
  return Buffer.from(body)
}

export function isLost(error: unknown): boolean {
  return error instanceof AgentDoorError && ['NETWORK_ERROR', 'TIMEOUT'].includes(error.reason)
}

/** Whether the service may have been down, and so may or may not have acted. */
export function isOutage(status: number): boolean {
  return status >= 502 && status <= 504
}

/** The retries that one call has left. */
export class Retries {
  #used = 0

  constructor(
    private readonly most: number,
    private readonly signal?: AbortSignal,
  ) {}

  /** Waits for the next try, if there is to be one. @param headers Of the failed response. */
  async next(headers?: Headers): Promise<boolean> {
    const after = headers?.get('retry-after') ?? ''
    const asked = /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.now()
    if (this.#used >= this.most || asked > LONGEST_WAIT_MS) return false
    const backOff = Math.min(FIRST_WAIT_MS * 2 ** this.#used++, LONGEST_WAIT_MS)
    const wait = Math.max(asked || 0, backOff * (1 - Math.random() / 2))
    await sleep(wait, undefined, { signal: this.signal }).catch(() => this.signal?.throwIfAborted())
    return true
  }
}
