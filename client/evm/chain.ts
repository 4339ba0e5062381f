import type { Hex } from 'viem'
import { type Address, hashMessage, keccak256, type TypedDataDomain, zeroAddress } from 'viem'
import type { Action, Chain, Payload, SignedPayment, SignOptions } from '../chain/chain.js'
import { type NodeUrls, unlessOtherKind } from '../chain/endpoint.js'
import { decisionError, explain } from '../chain/explain.js'
import { collectReceipts, type Found } from '../chain/history.js'
import { canonicalPayment } from '../chain/payment.js'
import { refusal } from '../chain/refusals.js'
import type { Relayer } from '../chain/relayer.js'
import { fromHex } from '../core/bytes.js'
import { ALLOW, type Decision } from '../core/decision.js'
import { DeniedError, ValidationRequiredError } from '../core/denied.js'
import { InputError, NotFoundError } from '../core/errors.js'
import { families } from '../core/family.js'
import type { Funds, Grant, Payment, Totals } from '../core/grant.js'
import type { Receipt } from '../core/receipt.js'
import type { Reputation } from '../core/reputation.js'
import type { Terms } from '../core/terms.js'
import { decodeTerms } from '../core/terms-codec.js'
import { Actions, type Contracts } from './actions.js'
import { GATES, grantAddress } from './addresses.js'
import { EvmAnchors } from './anchors.js'
import { EvmArchive } from './archive.js'
import { authorizationOf } from './calls.js'
import { EvmGates } from './gates.js'
import { gateAbi as abi } from './generated/gate.js'
import { receiptsBefore } from './logs.js'
import { isHashSignedBy } from './messages.js'
import { EvmNode } from './node.js'
import { Nonces } from './nonces.js'
import { readPayment, signPayment, signRevocation } from './payloads.js'
import { Pocket } from './pocket.js'
import { EvmRegistry } from './registry.js'
import { settingsOf } from './relay-fees.js'
import { EvmRelayer } from './relayer.js'
import { readRecordIndex, readReputation } from './reputation.js'
import { Sender } from './sender.js'
import { evmSigner } from './signer.js'
import { Erc20 } from './token.js'
import { type EvmCall, type EvmSigner, evmAddress } from './types.js'

const PAUSED = 2
const LIST_PAGE = 500n
const DEFAULT_VALIDITY = 300

export interface EvmOptions {
  /** The one gate to use. By default, each that a release of `grantgate deploy` has put there. */
  readonly gate?: string
  /** Likewise the anchor registry's. */
  readonly anchors?: string
}

/**
 * The gate on the EVM chain behind a JSON-RPC URL, or a list of them with fallbacks last.
 *
 * @throws NotFoundError if the gate is not deployed there.
 */
export async function connectEvm(
  url: NodeUrls,
  options: EvmOptions = {},
): Promise<Chain<EvmSigner, EvmCall>> {
  const node = new EvmNode(url)
  const wanted = options.gate === undefined ? GATES : [evmAddress(options.gate)]
  const [chainId, ...deployed] = await unlessOtherKind(
    'an EVM',
    Promise.all([
      node.ask((client) => client.getChainId()),
      ...wanted.map((gate) => node.hasCode(gate)),
    ]),
  )
  // Shared, because a key has one sequence of nonces whichever gate it calls.
  const sender = new Sender(node, chainId)
  const [newest, ...earlier] = await Promise.all(
    wanted
      .filter((_, index) => deployed[index])
      .map(
        async (gate) => new EvmChain(node, sender, await contractsOf(node, gate), options.anchors),
      ),
  )
  if (!newest) {
    throw new NotFoundError(
      `eip155:${chainId} has no gate at ${wanted[0]}: \`grantgate deploy\` puts it there`,
    )
  }
  return earlier.length > 0 ? new EvmGates([newest, ...earlier], node, sender) : newest
}

async function contractsOf(node: EvmNode, gate: Address): Promise<Contracts> {
  const [registry, reputation] = await Promise.all([
    node.read({ address: gate, abi, functionName: 'registry', args: [] }),
    node.read({ address: gate, abi, functionName: 'reputation', args: [] }),
  ])
  return { gate, registry, reputation }
}

class EvmChain implements Chain<EvmSigner, EvmCall> {
  readonly network: string
  readonly gate: Address
  readonly laterGates: readonly Address[]
  readonly registry: EvmRegistry
  readonly float: Pocket
  readonly anchors: EvmAnchors
  readonly archive: EvmArchive
  readonly #domain: TypedDataDomain
  readonly #sender: Sender
  readonly #nonces = new Nonces()
  readonly #actions: Actions

  constructor(
    private readonly node: EvmNode,
    sender: Sender,
    private readonly contracts: Contracts,
    anchors?: string,
  ) {
    const { gate } = contracts
    const { chainId } = sender
    this.gate = gate
    this.laterGates = GATES.slice(0, Math.max(GATES.indexOf(gate), 0))
    this.float = new Pocket(node, chainId)
    this.registry = new EvmRegistry(node, contracts.registry)
    this.network = `eip155:${chainId}`
    this.#domain = { name: 'Grantgate', version: '1', chainId, verifyingContract: gate }
    this.#sender = sender
    this.anchors = new EvmAnchors(node, this.#sender, anchors)
    this.archive = new EvmArchive(node, gate)
    this.#actions = new Actions(node, this.#sender, this.#nonces, contracts)
  }

  addressOf(signer: EvmSigner): string {
    return evmAddress(signer.address)
  }

  signerOf(secret: Uint8Array): EvmSigner {
    return evmSigner(secret)
  }

  grantId(terms: Terms): string {
    return grantAddress(this.gate, terms)
  }

  now(): Promise<number> {
    return this.node.now()
  }

  async decimals(token: string): Promise<number> {
    return this.#token(token).decimals()
  }

  async funds(owner: string, token: string): Promise<Funds> {
    return this.#token(token).funds(evmAddress(owner))
  }

  async grant(spelling: string, block?: bigint): Promise<Grant> {
    const id = evmAddress(spelling)
    const state = await this.node.read({
      address: this.gate,
      abi,
      functionName: 'stateOf',
      args: [id],
      block,
    })
    const terms = decodeTerms(families.evm, fromHex(state.terms))
    return {
      id,
      terms,
      termsHash: keccak256(state.terms),
      count: state.count,
      spent: state.spent,
      head: state.head,
      lastPaidAt: state.lastPaidAt,
      used: terms.limits.map((_, index) => ({
        amount: state.usedAmounts[index] ?? 0n,
        count: Number(state.usedCounts[index]),
      })),
      paused: state.status === PAUSED,
      ownerPaused: state.ownerPaused,
      revokedAt: state.revokedAt || undefined,
      asOf: Number(state.asOf),
    }
  }

  async grantsOf(owner: string): Promise<string[]> {
    const grants: Address[] = []
    for (;;) {
      const args = [evmAddress(owner), grants.at(-1) ?? zeroAddress, LIST_PAGE] as const
      const page = await this.node.read({ address: this.gate, abi, functionName: 'grantsOf', args })
      grants.push(...page)
      if (page.length < LIST_PAGE) return grants
    }
  }

  reputation(rater: string, payee: string): Promise<Reputation> {
    return readReputation(this.node, this.contracts.reputation, rater, payee)
  }

  recordIndex(rater: string, receipt: Receipt): Promise<number | undefined> {
    return readRecordIndex(this.node, this.contracts.reputation, rater, receipt)
  }

  async check(given: Payment): Promise<Decision> {
    const payment = canonicalPayment(this.network, given)
    const args = [
      evmAddress(payment.grant),
      evmAddress(payment.payee),
      payment.amount,
      payment.proof,
      evmAddress(payment.attestor ?? zeroAddress),
    ] as const
    const [code] = await this.node.read({ address: this.gate, abi, functionName: 'check', args })
    if (code === 0) return ALLOW
    const error = await explain(this, payment, decisionError(code) ?? refusal(`reason ${code}`))
    if (error instanceof DeniedError) return error.denial
    if (error instanceof ValidationRequiredError)
      return { kind: 'require-validation', capability: error.capability }
    throw error
  }

  async policiesPassed({ grant, payee, amount }: Payment): Promise<number> {
    const args = [evmAddress(grant), evmAddress(payee), amount] as const
    return Number(
      await this.node.read({ address: this.gate, abi, functionName: 'policiesPassed', args }),
    )
  }

  async receipts(id: string, after?: Totals): Promise<Receipt[]> {
    const { node, gate } = this
    const block = await node.head()
    const grant = await this.grant(id, block)
    async function* history(): AsyncGenerator<Found> {
      for await (const { count, spent, head, ...entry } of receiptsBefore(
        node,
        gate,
        grant,
        block,
      )) {
        yield { ...entry, totals: { count, spent, head } }
      }
    }
    return collectReceipts(families.evm, grant, after, history())
  }

  prepare(actor: string, action: Action): Promise<EvmCall[]> {
    return this.#actions.prepare(actor, action)
  }

  async execute(signer: EvmSigner, action: Action): Promise<string> {
    try {
      return await this.#actions.execute(signer, action)
    } catch (error) {
      const payment = action.type === 'pay' ? action.payments[0] : undefined
      throw payment ? await explain(this, canonicalPayment(this.network, payment), error) : error
    }
  }

  async signPayment(
    agent: EvmSigner,
    given: Payment,
    options: SignOptions = {},
  ): Promise<SignedPayment> {
    const { replaces, validFor = DEFAULT_VALIDITY } = options
    const payment = canonicalPayment(this.network, given)
    const nonce = replaces
      ? readPayment(replaces.payload).authorization.nonce
      : this.#nonces.take(payment.grant)
    const deadline = (await this.node.latestTime()) + validFor
    const payload = await signPayment(
      agent,
      this.#domain,
      authorizationOf(payment, nonce, deadline),
      payment.proof,
    )
    return { payment, payload, lapsesAt: deadline }
  }

  signRevocation(signer: EvmSigner, grant: string): Promise<Payload> {
    return signRevocation(signer, this.#domain, grant)
  }

  async signMessage(signer: EvmSigner, message: string): Promise<Hex> {
    if (!signer.signMessage) throw new InputError('this account signs no messages')
    return signer.signMessage({ message })
  }

  isSignedBy(address: string, text: string, signature: Hex): Promise<boolean> {
    return isHashSignedBy(this.node, evmAddress(address), hashMessage(text), signature)
  }

  async hasLapsed({ lapsesAt }: SignedPayment): Promise<boolean> {
    const { confirmations } = settingsOf(this.#sender.chainId, {})
    return (await this.node.finalTime(confirmations)) >= lapsesAt
  }

  relayer(signer: EvmSigner, rater?: EvmSigner): Relayer {
    return new EvmRelayer(this, this.node, this.#sender, signer, rater)
  }

  #token(address: string): Erc20 {
    return new Erc20(this.node, evmAddress(address), this.gate)
  }
}
