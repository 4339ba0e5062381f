// Each round reads the requests that are open now, instead of following logs from a cursor. So an
// outage, a reorganisation or a node's limits can delay a request, but cannot hide it.

import { setTimeout as sleep } from 'node:timers/promises'
import type { Chain } from '../chain/chain.js'
import { isRefusal } from '../chain/refusals.js'
import { checkTime } from '../chain/registry.js'
import { capabilityHash } from '../core/attestation.js'
import { DAY } from '../core/time.js'
import { respondAction, type Verdict } from './actions.js'
import { type Handled, Progress } from './progress.js'
import { type OpenRequest, requestsFor, unlessAnswered } from './requests.js'

/** How long a request is remembered past its deadline, which on Solana is only an estimate. */
const GRACE = 30 * DAY

export interface WatchOptions {
  /** Names or hashes. */
  readonly capabilities: readonly string[]
  /** The file that remembers which requests were handed over. Each watcher needs its own. */
  readonly stateFile: string
  /**
   * Return a verdict to vouch, which the watcher then sends until it is on chain or the attestor
   * revokes, or nothing to decline. If this throws, or the process dies before it returns, the
   * request comes again.
   */
  onRequest(request: OpenRequest): Verdict | undefined | Promise<Verdict | undefined>
  /** Learns of each failure. The watcher goes on. */
  onError(error: unknown, request?: OpenRequest): void
  readonly signal: AbortSignal
  /** Between rounds. 5 s by default. */
  readonly intervalMs?: number
}

/** Changes with each response and each revocation of the attestor's. */
function basisOf({ earlier }: OpenRequest): string {
  return earlier ? [earlier.issuedTick, earlier.standing === 'revoked'].join() : 'none'
}

class Watcher<Signer> {
  readonly #signer: Signer

  constructor(
    private readonly chain: Chain<Signer>,
    signer: Signer,
    private readonly progress: Progress,
    private readonly options: WatchOptions,
  ) {
    this.#signer = signer
  }

  async round(): Promise<void> {
    const { capabilities, signal } = this.options
    const requests = await requestsFor(this.chain, capabilities)
    for (const request of requests) {
      if (signal.aborted) return
      await this.#handle(request).catch((error: unknown) => this.options.onError(error, request))
    }
    await this.#prune(new Set(requests.map(({ id }) => id)))
  }

  async #handle(listed: OpenRequest): Promise<void> {
    const { id, subject, capability, deadline } = listed
    const { handled } = this.progress
    if (!handled.has(id)) await this.#note(id, { deadline, unsent: await this.#ask(listed) })
    const unsent = handled.get(id)?.unsent
    if (!unsent) return

    // The verdict may have landed unseen, or the attestor may have revoked since: either outranks it.
    const { basis, ...verdict } = unsent
    const request = await this.#unlessAnswered(listed)
    if (!request || basisOf(request) !== basis) return this.#note(id, { deadline })
    try {
      await this.chain.execute(this.#signer, { type: 'respond', subject, capability, ...verdict })
    } catch (error) {
      if (isRefusal(error, 'ExpiryInPast')) await this.#note(id, { deadline })
      throw error
    }
    await this.#note(id, { deadline })
  }

  async #ask(listed: OpenRequest): Promise<Handled['unsent']> {
    const request = await this.#unlessAnswered(listed)
    if (!request) return undefined
    const verdict = await this.options.onRequest(request)
    if (!verdict) return undefined
    const { claimHash, claimUriHash, expiresAt } = respondAction(request, verdict)
    return {
      claimHash,
      claimUriHash,
      expiresAt: checkTime(expiresAt),
      basis: basisOf(request),
    }
  }

  #unlessAnswered(request: OpenRequest): Promise<OpenRequest | undefined> {
    return unlessAnswered(this.chain, this.chain.addressOf(this.#signer), request)
  }

  #note(id: string, handled: Handled): Promise<void> {
    this.progress.handled.set(id, handled)
    return this.progress.save()
  }

  /** A request that is missing from one answer may be back in the next, so its deadline decides. */
  async #prune(open: ReadonlySet<string>): Promise<void> {
    const { handled } = this.progress
    const gone = [...handled].filter(([id]) => !open.has(id))
    if (gone.length === 0) return
    const now = await this.chain.now()
    const past = gone.filter(([, { deadline }]) => deadline + GRACE < now)
    for (const [id] of past) handled.delete(id)
    if (past.length > 0) await this.progress.save()
  }
}

export async function watch<Signer>(
  chain: Chain<Signer>,
  signer: Signer,
  options: WatchOptions,
): Promise<void> {
  const { capabilities, stateFile, signal, intervalMs = 5_000 } = options
  const checked = { ...options, capabilities: capabilities.map(capabilityHash) }
  const progress = await Progress.open(stateFile, `${chain.addressOf(signer)} on ${chain.network}`)
  const watcher = new Watcher(chain, signer, progress, checked)
  while (!signal.aborted) {
    await watcher.round().catch((error: unknown) => options.onError(error))
    await sleep(intervalMs, undefined, { signal }).catch(() => undefined)
  }
}
