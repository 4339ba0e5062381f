import type { Hex } from 'viem'
import type { Anchors } from '../chain/anchors.js'
import type { Archive } from '../chain/archive.js'
import type { Action, Chain, Payload, SignedPayment, SignOptions } from '../chain/chain.js'
import type { FloatRoute } from '../chain/float.js'
import { chainHolding } from '../chain/gates.js'
import type { Registry } from '../chain/registry.js'
import type { Relayer } from '../chain/relayer.js'
import type { Decision } from '../core/decision.js'
import { InputError } from '../core/errors.js'
import type { Funds, Grant, Payment, Tombstone, Totals } from '../core/grant.js'
import type { Receipt } from '../core/receipt.js'
import type { Reputation } from '../core/reputation.js'
import type { Terms } from '../core/terms.js'
import type { EvmNode } from './node.js'
import { EvmRelayer } from './relayer.js'
import type { Sender } from './sender.js'
import type { EvmCall, EvmSigner } from './types.js'

type Gate = Chain<EvmSigner, EvmCall>

/**
 * A network with several gates. What concerns a grant goes to its own gate, what concerns all of an
 * owner's grants goes to each, and new grants go to the newest.
 */
export class EvmGates implements Gate {
  readonly network: string
  readonly gate: string
  readonly registry: Registry
  readonly float: FloatRoute<EvmSigner>
  readonly anchors: Anchors<EvmSigner, EvmCall>
  readonly archive: Archive
  readonly #newest: Gate

  constructor(
    readonly gates: readonly [Gate, ...Gate[]],
    private readonly node: EvmNode,
    private readonly sender: Sender,
  ) {
    const [newest] = gates
    this.#newest = newest
    this.network = newest.network
    this.gate = newest.gate
    this.registry = newest.registry
    this.float = newest.float
    this.anchors = newest.anchors
    this.archive = {
      holds: (transaction) => newest.archive.holds(transaction),
      // These are the token's logs, which no gate has a part in.
      purchasesSince: (grant, since) => newest.archive.purchasesSince(grant, since),
      history: async (grant, ...rest) =>
        (await this.#holding(grant.id)).archive.history(grant, ...rest),
    }
  }

  addressOf(signer: EvmSigner): string {
    return this.#newest.addressOf(signer)
  }

  signerOf(secret: Uint8Array): EvmSigner {
    return this.#newest.signerOf(secret)
  }

  grantId(terms: Terms): string {
    return this.#newest.grantId(terms)
  }

  now(): Promise<number> {
    return this.#newest.now()
  }

  decimals(token: string): Promise<number> {
    return this.#newest.decimals(token)
  }

  /** With the approval of the newest gate on which the owner has grants. */
  async funds(owner: string, token: string): Promise<Funds> {
    const [gate = this.#newest] = await this.#usedBy(owner)
    return gate.funds(owner, token)
  }

  async grant(id: string): Promise<Grant | Tombstone> {
    return (await this.#holding(id)).grant(id)
  }

  async grantsOf(owner: string): Promise<string[]> {
    return (await Promise.all(this.gates.map((gate) => gate.grantsOf(owner)))).flat()
  }

  /** Each gate keeps its own. This is that of the newest gate that has a record. */
  async reputation(rater: string, payee: string): Promise<Reputation> {
    const records = await Promise.all(this.gates.map((gate) => gate.reputation(rater, payee)))
    return records.reduce((newer, older) => (newer.payments > 0 ? newer : older))
  }

  async recordIndex(rater: string, receipt: Receipt): Promise<number | undefined> {
    return (await this.#holding(receipt.grant)).recordIndex(rater, receipt)
  }

  async check(payment: Payment): Promise<Decision> {
    return (await this.#holding(payment.grant)).check(payment)
  }

  async policiesPassed(payment: Payment): Promise<number> {
    return (await this.#holding(payment.grant)).policiesPassed?.(payment) ?? 0
  }

  async receipts(id: string, after?: Totals): Promise<Receipt[]> {
    return (await this.#holding(id)).receipts(id, after)
  }

  async prepare(actor: string, action: Action): Promise<EvmCall[]> {
    const gates = await this.#gatesFor(actor, action)
    return (await Promise.all(gates.map((gate) => gate.prepare(actor, action)))).flat()
  }

  async execute(signer: EvmSigner, action: Action): Promise<string> {
    let transaction = ''
    for (const gate of await this.#gatesFor(signer.address, action)) {
      transaction = await gate.execute(signer, action)
    }
    return transaction
  }

  async signPayment(
    agent: EvmSigner,
    payment: Payment,
    options?: SignOptions,
  ): Promise<SignedPayment> {
    return (await this.#holding(payment.grant)).signPayment(agent, payment, options)
  }

  async signRevocation(signer: EvmSigner, grant: string): Promise<Payload> {
    return (await this.#holding(grant)).signRevocation(signer, grant)
  }

  signMessage(signer: EvmSigner, text: string): Promise<Hex> {
    return this.#newest.signMessage(signer, text)
  }

  isSignedBy(address: string, text: string, signature: Hex): Promise<boolean> {
    return this.#newest.isSignedBy(address, text, signature)
  }

  hasLapsed(signed: SignedPayment): Promise<boolean> {
    return this.#newest.hasLapsed(signed)
  }

  relayer(signer: EvmSigner, rater?: EvmSigner): Relayer {
    return new EvmRelayer(this, this.node, this.sender, signer, rater)
  }

  #holding(grant: string): Promise<Gate> {
    return chainHolding(this, grant)
  }

  async #usedBy(owner: string): Promise<Gate[]> {
    const lists = await Promise.all(this.gates.map((gate) => gate.grantsOf(owner)))
    return this.gates.filter((_, index) => lists[index]?.length)
  }

  async #gatesFor(actor: string, action: Action): Promise<readonly Gate[]> {
    switch (action.type) {
      case 'pauseAll':
      case 'resumeAll':
        return this.gates
      case 'approve': {
        if (action.amount === 0n) return this.gates
        const used = await this.#usedBy(actor)
        return used.length > 0 ? used : [this.#newest]
      }
      case 'create': {
        const gate =
          action.replaces === undefined ? this.#newest : await this.#holding(action.replaces)
        if (gate === this.#newest) return [gate]
        // The caller took the new grant's id from the newest gate.
        throw new InputError(
          `only the gate ${gate.gate} can amend ${action.replaces}: connect to that gate`,
        )
      }
      case 'pay': {
        const gates = new Set(
          await Promise.all(action.payments.map(({ grant }) => this.#holding(grant))),
        )
        if (gates.size > 1) throw new InputError('the payments of one action must be on one gate')
        return gates.size > 0 ? [...gates] : [this.#newest]
      }
      case 'feedback':
      case 'dispute':
        if (action.grant === undefined)
          throw new InputError("this network has several gates: name the payment's grant")
        return [await this.#holding(action.grant)]
      default:
        return ['grant' in action ? await this.#holding(action.grant) : this.#newest]
    }
  }
}
