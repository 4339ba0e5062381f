import { Queues } from '../../chain/queue.js'
import { InputError } from '../../core/errors.js'
import type { BundleRoot } from '../../core/facts.js'
import { DAY, HOUR, MINUTE } from '../../core/time.js'
import { parse } from '../../core/wire.js'
import {
  type BundleVerdict,
  bundlesIn,
  MAX_BUNDLES_BYTES,
  parseTrustBundle,
  verifyTrustBundle,
} from '../bundle.js'
import { clockOf } from '../clock.js'
import type { SettlementContext } from '../context.js'
import { hashTrustBundle } from '../digest.js'
import { amount, secondsOf } from '../fields.js'
import type { Verdict } from '../findings.js'
import { getJson, type HttpOptions, secureUrl } from '../http.js'
import { importPublicKey, type KeyInput } from '../keys.js'
import { fpaSchema, sbaSchema, type TrustBundle } from '../schemas.js'
import type { TrustOptions } from '../trust.js'
import { type VerifiedChain, verifySettlement } from '../verify.js'
import { ledgerOf, totalsOf, withPayment } from './ledger.js'
import { laterRoot, mayReplace } from './order.js'
import { type BundleStorage, type Held, loadState, type State } from './state.js'

const TICK_MS = 5_000

export interface BundleStoreOptions
  extends HttpOptions,
    Pick<TrustOptions, 'issuers' | 'clockDrift'> {
  readonly storage: BundleStorage
  readonly rootKey: KeyInput | readonly KeyInput[]
  /** Answers with `{ bundles }` or with one bundle. */
  readonly url?: string
  /** The pinned publisher's root, such as `(id) => chain.anchors.bundleRoot(publisher, id)`. */
  readonly currentRoot?: (bundleId: string) => Promise<BundleRoot | null | undefined>
  /** Seconds between refreshes, and so how late a revocation can arrive. An hour by default. */
  readonly refreshEvery?: number
  /** From this many seconds before a bundle expires, a refresh is due each minute. A day. */
  readonly refreshMargin?: number
  /** Unix seconds. */
  readonly now?: () => number
}

/** A device's trust bundles and offline spending. Every change is saved before it takes effect. */
export class BundleStore {
  readonly #turns = new Queues()
  #state: State
  #verified: { readonly bundle: TrustBundle; readonly until: number }[] = []
  #tried = -Infinity
  #refreshed = -Infinity

  private constructor(
    private readonly options: BundleStoreOptions,
    state: State,
  ) {
    this.#state = state
    this.#verifyHeld()
  }

  /** @throws InputError for a bad root key or URL, or if what is stored is damaged. */
  static async open(options: BundleStoreOptions): Promise<BundleStore> {
    for (const key of [options.rootKey].flat()) importPublicKey(key, 'the root key')
    if (options.url !== undefined) secureUrl(options.url, "the bundles' URL")
    return new BundleStore(options, await loadState(options.storage))
  }

  #now(): number {
    return clockOf({ now: this.options.now?.() }).now
  }

  /** Expiry is judged at each use, so that a clock that was wrong at boot loses nothing. */
  #verifyHeld(): void {
    this.#verified = this.#state.held.flatMap(({ bundle: kept, root }) => {
      const bundle = structuredClone(kept)
      const { valid } = verifyTrustBundle(bundle, this.options.rootKey, {
        now: 0,
        currentRoot: root,
      })
      const until = Math.min(secondsOf(bundle.expiresAt), root?.expiresAt ?? Infinity)
      return valid ? [{ bundle, until }] : []
    })
  }

  async #save(changes: Partial<State>): Promise<void> {
    const state = { ...this.#state, ...changes }
    const text = JSON.stringify(state)
    // Most refreshes change nothing, and flash memory wears.
    if (changes.held && text === JSON.stringify(this.#state)) return
    await this.options.storage.save(text)
    this.#state = state
    if (changes.held) this.#verifyHeld()
  }

  #held(bundleId: string): Held | undefined {
    return this.#state.held.find(({ bundle }) => bundle.bundleId === bundleId)
  }

  #keep(entry: Held): Promise<void> {
    const { held, revokedGrantIds } = this.#state
    const old = this.#held(entry.bundle.bundleId)
    return this.#save({
      held: old ? held.map((each) => (each === old ? entry : each)) : [...held, entry],
      revokedGrantIds: [...new Set([...revokedGrantIds, ...(entry.bundle.revokedGrantIds ?? [])])],
    })
  }

  /** Reads a bundle's root, and keeps it if it is news of a bundle that is held. */
  async #readRoot(bundleId: string): Promise<BundleRoot | undefined> {
    const read = await this.options.currentRoot?.(bundleId)
    return this.#turns.run('', async () => {
      const held = this.#held(bundleId)
      const root = laterRoot(read, held?.root)
      if (held && root !== held.root) await this.#keep({ ...held, root })
      return root
    })
  }

  /** The bundles in force. They can go into any verifier's `trustBundles`. */
  bundles(): TrustBundle[] {
    const now = this.#now()
    return this.#verified.filter(({ until }) => until > now).map(({ bundle }) => bundle)
  }

  /** Whether any bundle that the store ever took revokes the grant. */
  isRevoked(grantId: string): boolean {
    return this.#state.revokedGrantIds.includes(grantId)
  }

  /** Takes a bundle, unless it fails `verifyTrustBundle` or is a `bundle_rollback`. */
  async add(input: unknown): Promise<BundleVerdict> {
    const { rootKey, currentRoot } = this.options
    const signed = verifyTrustBundle(input, rootKey, { now: this.#now() })
    if (!signed.valid) return signed
    const bundle = parseTrustBundle(input)
    const read = await this.#readRoot(bundle.bundleId)
    return this.#turns.run('', async () => {
      const held = this.#held(bundle.bundleId)
      if (held && !mayReplace(bundle, held, currentRoot !== undefined)) {
        return { valid: false, reason: 'bundle_rollback' }
      }
      const again = held && hashTrustBundle(held.bundle) === hashTrustBundle(bundle)
      const root = currentRoot || again ? laterRoot(read, held?.root) : undefined
      const against = currentRoot ? (root ?? null) : root
      const verdict = verifyTrustBundle(bundle, rootKey, { now: this.#now(), currentRoot: against })
      if (verdict.valid) await this.#keep({ bundle, root })
      return verdict
    })
  }

  /**
   * Asks the chain about the bundles that are held, and the URL for newer ones.
   *
   * @returns The verdict on each bundle that was offered.
   * @throws If either cannot be reached. What the other said is kept.
   */
  async refresh(): Promise<BundleVerdict[]> {
    const { url } = this.options
    this.#tried = this.#now()
    const roots = await Promise.allSettled(
      this.#state.held.map(({ bundle }) => this.#readRoot(bundle.bundleId)),
    )
    const answer = url && (await getJson(new URL(url), MAX_BUNDLES_BYTES, this.options))
    const verdicts: BundleVerdict[] = []
    for (const bundle of url ? bundlesIn(answer) : []) verdicts.push(await this.add(bundle))
    for (const root of roots) if (root.status === 'rejected') throw root.reason
    this.#refreshed = this.#tried
    return verdicts
  }

  /** Refreshes if the last one is old or failed, or if a bundle nears its expiry or none is left. */
  async refreshIfDue(): Promise<BundleVerdict[] | undefined> {
    const { refreshEvery = HOUR, refreshMargin = DAY } = this.options
    const now = this.#now()
    if (Math.abs(now - this.#tried) < Math.min(MINUTE, refreshEvery)) return undefined
    const ending = this.#verified.some(({ until }) => until > now && until - now <= refreshMargin)
    const old = Math.abs(now - this.#refreshed) >= refreshEvery
    return old || ending || this.bundles().length === 0 ? this.refresh() : undefined
  }

  /** Calls `refreshIfDue` now and every few seconds. @returns What stops it. */
  start(onError: (error: unknown) => void = () => {}): () => void {
    const tick = (): void => void this.refreshIfDue().catch(onError)
    const timer = setInterval(tick, TICK_MS)
    tick()
    return () => clearInterval(timer)
  }

  /**
   * Verifies a payment with no network, against the offline caps and all that this device has
   * accepted before, and records it if it is valid.
   *
   * @throws What the storage throws. The payment is then not accepted.
   */
  authorize(context: SettlementContext): Promise<Verdict<VerifiedChain>> {
    return this.#turns.run('', async () => {
      const { issuers, clockDrift } = this.options
      const clock = clockOf({ now: this.#now(), clockDrift })
      const { ledgers } = this.#state
      const given = context.sba ?? context.signedBudgetAuthorization
      const sba = sbaSchema.safeParse(given).data?.authorization
      const fleet = fpaSchema.safeParse(context.fleetPolicyAuthorization).data?.authorization
      const totals = sba && totalsOf(ledgerOf(ledgers, sba.grantId), sba, fleet?.scope, clock.now)
      const revoked = (sba && this.isRevoked(sba.grantId)) || undefined
      const trust = { trustBundles: this.bundles(), issuers, now: clock.now, clockDrift, revoked }
      const verdict = verifySettlement({ ...context, ...totals }, trust)
      if (!verdict.valid) return verdict
      if (verdict.amountMinor === undefined) {
        throw new InputError('an offline payment needs a paymentPolicyDecision or a settlement')
      }
      await this.#save({ ledgers: withPayment(ledgers, verdict, verdict.amountMinor, clock) })
      return verdict
    })
  }

  /** Frees room under a grant's offline total, once that much has been settled online. */
  reconcile(grantId: string, amountMinor: string): Promise<void> {
    return this.#turns.run('', async () => {
      const { ledgers } = this.#state
      const ledger = ledgerOf(ledgers, grantId)
      const left = BigInt(ledger.offline) - BigInt(parse(amount, amountMinor, 'amount'))
      if (left < 0n) throw new InputError(`only ${ledger.offline} is not reconciled`)
      const offline = String(left)
      await this.#save({
        ledgers: ledgers.map((each) => (each === ledger ? { ...each, offline } : each)),
      })
    })
  }
}
