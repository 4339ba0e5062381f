import type { Hex } from '../core/bytes.js'
import { InputError } from '../core/errors.js'
import type { Anchoring, BundleRoot } from '../core/facts.js'
import { isIncluded } from '../core/merkle.js'
import { checkAction, isPublished, noSuchBundle, staleSequence } from './anchor-actions.js'
import type {
  AnchorAction,
  Anchors,
  BundlePublication,
  IndexEntry,
  RootLocation,
} from './anchors.js'
import { confirm } from './confirm.js'
import { checkHash } from './registry.js'

const MAX_REGISTRARS = 64

/** All of `Anchors` that is the same on both chains. */
export abstract class AnchorClient<Signer, Call> implements Anchors<Signer, Call> {
  abstract readonly address: string
  abstract anchoring(root: Hex): Promise<Anchoring | undefined>
  abstract bundleRoot(publisher: string, bundleId: string): Promise<BundleRoot | undefined>
  protected abstract entries(root: Hex, registrar: string): Promise<IndexEntry[]>
  protected abstract addressOf(signer: Signer): string
  protected abstract now(): Promise<number>
  protected abstract callOf(actor: string, action: AnchorAction): Call
  /** @returns The transaction, once it is confirmed. */
  protected abstract send(signer: Signer, call: Call): Promise<string>

  anchor(signer: Signer, root: Hex): Promise<Anchoring> {
    return this.#reach(signer, { type: 'anchorRoot', root }, () => this.anchoring(root))
  }

  async verifyLeaf(root: Hex, commitment: Hex, proof: readonly Hex[]): Promise<boolean> {
    return (await this.anchoring(root)) !== undefined && isIncluded(root, commitment, proof)
  }

  publishBundle(signer: Signer, publication: BundlePublication): Promise<BundleRoot> {
    return this.#reach(signer, { ...publication, type: 'publishBundle' }, async (sent) => {
      const current = await this.bundleRoot(this.addressOf(signer), publication.bundleId)
      if (sent) return current && current.sequence >= publication.sequence ? current : undefined
      return isPublished(publication, current, await this.now()) ? current : undefined
    })
  }

  async revokeBundle(signer: Signer, bundleId: string): Promise<BundleRoot> {
    const read = (): Promise<BundleRoot | undefined> =>
      this.bundleRoot(this.addressOf(signer), bundleId)
    const target = await read()
    if (!target) throw noSuchBundle()
    const { sequence } = target
    return this.#reach(signer, { type: 'revokeBundle', bundleId, sequence }, async (sent) => {
      const current = await read()
      if (!current || current.sequence < sequence) return undefined
      if (current.sequence === sequence) return current.revoked ? current : undefined
      if (sent) return current
      throw staleSequence(current)
    })
  }

  register(signer: Signer, root: Hex, { network, block }: RootLocation): Promise<IndexEntry> {
    return this.#reach(signer, { type: 'registerRoot', root, network, block }, async () =>
      (await this.locate(root, [this.addressOf(signer)])).find(
        (entry) => entry.network === network && entry.block === block,
      ),
    )
  }

  async locate(root: Hex, registrars: readonly string[]): Promise<IndexEntry[]> {
    if (registrars.length === 0 || registrars.length > MAX_REGISTRARS) {
      throw new InputError(`name 1 to ${MAX_REGISTRARS} registrars whom you believe`)
    }
    const found = new Map<string, IndexEntry>()
    for (const registrar of registrars) {
      const entries = await this.entries(checkHash(root), registrar)
      for (const entry of entries.sort((one, other) => (one.network < other.network ? -1 : 1))) {
        found.set(`${entry.registrar} ${entry.network}`, entry)
      }
    }
    return [...found.values()]
  }

  async prepare(actor: string, action: AnchorAction): Promise<Call> {
    checkAction(action)
    return this.callOf(actor, action)
  }

  /**
   * Sends an action unless the chain already shows its result.
   *
   * @param look The result, if the chain shows it. Until `sent`, it also throws the refusal that
   *   the action would meet.
   */
  async #reach<Result>(
    signer: Signer,
    action: AnchorAction,
    look: (sent: boolean) => Promise<Result | undefined>,
  ): Promise<Result> {
    const call = await this.prepare(this.addressOf(signer), action)
    const before = await look(false)
    if (before) return before
    let transaction: string
    try {
      transaction = await this.send(signer, call)
    } catch (error) {
      // Another process may have come first, with this action or with one that rules it out.
      const after = await look(false)
      if (after) return after
      throw error
    }
    // A URL may stand for several nodes, of which some are behind.
    return confirm(transaction, async () => (await look(true)) ?? null)
  }
}
