import type { AnchorQueue } from '../anchoring/queue.js'
import type { Inclusion } from '../audit/inclusion.js'
import { type Intent, intentSchema } from '../audit/proof/claims.js'
import {
  type ActionProof,
  type Digest,
  digestSchema,
  FORMAT,
  type Heading,
  hashPart,
  idOf,
  PARTS,
  parseIdentity,
  parseProof,
  proofText,
} from '../audit/proof/format.js'
import type { Chain } from '../chain/chain.js'
import { checkGrantFile } from '../chain/grant-file.js'
import { Batcher } from '../chain/queue.js'
import { type Hex, randomHex } from '../core/bytes.js'
import { canonicalJson, type Json } from '../core/canonical.js'
import { InputError } from '../core/errors.js'
import { familyOf } from '../core/family.js'
import { formatGrantFile, type GrantFile } from '../core/grant-file.js'
import { MerkleTree } from '../core/merkle.js'
import { parse } from '../core/wire.js'
import { packReceipt, type ReceiptInput } from './receipts.js'
import { digestResponse, type Output } from './response.js'
import { intact, type ProofStore } from './store.js'

const MAX_BATCH = 4_096

export interface ProverOptions<Signer> {
  readonly chain: Chain<Signer>
  /** Signs the proofs: the grant's agent, or the wallet of `identity`. */
  readonly issuer: Signer
  /** An ERC-8004 identity, `eip155:CHAIN:REGISTRY/ID`. */
  readonly identity?: string
  /** The grant under which the agent acts. Leave it out for payments that no grant governs. */
  readonly policy?: GrantFile
  /** Keeps every proof. Without it, the one that `attest` returns is the only copy. */
  readonly store?: ProofStore
  /** Takes every proof's id, and pays for the roots. Without it, `issuer` needs gas to anchor. */
  readonly queue?: AnchorQueue<unknown>
}

export interface ActionRecord {
  /** From `signIntent`, or an AP2 mandate. */
  readonly intent: Intent
  /** The tool call or request, as any JSON. */
  readonly call: Json
  readonly receipt?: ReceiptInput
  /** Hashed, and not kept. */
  readonly response?: Output
  /** In place of a `response` that is too long to hold. */
  readonly responseDigest?: Digest
  /** What the agent remembers of the action, as any JSON. */
  readonly memory?: Json
}

/**
 * Issues action proofs. It records what happened, within the policy or not: the verifier judges.
 *
 * @example
 * const prover = new Prover({ chain, issuer: account, policy: grant })
 * const proof = await prover.anchor(await prover.attest({ intent, call, receipt, response, memory }))
 */
export class Prover<Signer = unknown> {
  readonly policy?: GrantFile
  readonly #options: ProverOptions<Signer>
  readonly #issuer: Heading['issuer']
  /** Without a queue, calls that arrive together still share a root. */
  readonly #roots = new Batcher<Hex, Inclusion>(MAX_BATCH, async (ids) => {
    const { chain, issuer } = this.#options
    const tree = new MerkleTree(ids)
    await chain.anchors.anchor(issuer, tree.root)
    return ids.map((id) => ({ network: chain.network, root: tree.root, proof: tree.proof(id) }))
  })

  /** @throws InputError */
  constructor(options: ProverOptions<Signer>) {
    const { chain, issuer, policy } = options
    if (policy) checkGrantFile(chain, policy)
    const identity = options.identity === undefined ? undefined : parseIdentity(options.identity)
    if (identity && familyOf(identity.network) !== familyOf(chain.network)) {
      throw new InputError(`a key of ${chain.network} cannot be an ERC-8004 identity's wallet`)
    }
    this.policy = policy
    this.#options = options
    this.#issuer = { key: chain.addressOf(issuer), ...(identity && { identity: identity.name }) }
  }

  /**
   * Binds an action's parts into a signed proof, and stores and queues it. It costs no gas.
   *
   * @returns The holder's copy, which shows every part: see `disclose`.
   * @throws InputError
   */
  async attest(action: ActionRecord): Promise<ActionProof> {
    const { chain, issuer, store, queue } = this.#options
    const values = this.#valuesOf(action)
    const disclosures = PARTS.filter((part) => values[part] !== undefined).map(
      (part) => [part, { salt: randomHex(32), value: values[part] }] as const,
    )
    // Copied, so that a later change to the caller's objects spoils nothing, and at their depth in
    // the file, so that what a verifier would refuse is refused now.
    const { disclosed } = JSON.parse(canonicalJson({ disclosed: Object.fromEntries(disclosures) }))
    const hashes = disclosures.map(([part]) => [part, hashPart(part, disclosed[part])])
    const heading: Heading = {
      format: FORMAT,
      version: 1,
      network: chain.network,
      issuer: this.#issuer,
      time: await chain.now(),
      parts: Object.fromEntries(hashes),
    }
    const id = idOf(heading)
    const signature = await chain.signMessage(issuer, proofText(id))
    const proof = parseProof({ ...heading, id, signature, disclosed })
    // In this order, so that no stored proof is left out of the next root.
    await queue?.add(id)
    await store?.put(proof)
    return proof
  }

  /** The proof with its inclusion in an anchored root. One that has it already costs nothing. */
  async anchor(unanchored: ActionProof): Promise<ActionProof> {
    const { store, queue } = this.#options
    const { id } = intact(unanchored)
    const anchor =
      unanchored.anchor ??
      (await this.find(id))?.anchor ??
      (await (queue ? queue.anchor(id) : this.#roots.add(id)))
    const proof = { ...unanchored, anchor }
    await store?.put(proof)
    return proof
  }

  /** A stored proof, with its anchor if the queue has made one since. */
  async find(id: Hex): Promise<ActionProof | undefined> {
    const proof = await this.#options.store?.get(id)
    return proof && this.#withAnchor(proof)
  }

  /** The stored proofs of the actions that wrote a memory entry, the latest first. */
  async findByMemory(entry: Json): Promise<ActionProof[]> {
    const { store } = this.#options
    if (!store) throw new InputError('this prover has no store to search')
    return Promise.all((await store.forMemory(entry)).map((proof) => this.#withAnchor(proof)))
  }

  async #withAnchor(proof: ActionProof): Promise<ActionProof> {
    const anchor = proof.anchor ?? (await this.#options.queue?.inclusion(proof.id))
    return anchor ? { ...proof, anchor } : proof
  }

  #valuesOf({ intent, call, receipt, response, responseDigest, memory }: ActionRecord) {
    const { policy } = this
    if (call === undefined) throw new InputError('an action needs its call')
    if ((response === undefined) === (responseDigest === undefined)) {
      throw new InputError('an action needs either its response or a responseDigest')
    }
    return {
      intent: parse(intentSchema, intent, 'intent'),
      policy: policy && JSON.parse(formatGrantFile(policy)),
      call,
      receipt: receipt === undefined ? undefined : packReceipt(receipt, policy),
      response:
        response === undefined
          ? parse(digestSchema, responseDigest, 'responseDigest')
          : digestResponse(response),
      memory,
    }
  }
}
