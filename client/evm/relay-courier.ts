import { type Address, type Hex, numberToHex } from 'viem'
import { chainHolding } from '../chain/gates.js'
import { isRefusal } from '../chain/refusals.js'
import type { RatingAction } from '../chain/registry.js'
import type {
  Courier,
  CourierOptions,
  Delivery,
  Demand,
  Order,
  Purse,
  Quote,
  Revocation,
  Seal,
  SignedTransaction,
  Standing,
  Watch,
} from '../chain/relayer.js'
import { DeniedError, ValidationRequiredError } from '../core/denied.js'
import { InputError, RefusedError } from '../core/errors.js'
import { GATE } from './addresses.js'
import { PAYMENT_GAS } from './calls.js'
import { exactOrder, isExact } from './exact.js'
import { readRevocation } from './payloads.js'
import { type Fees, marketFees, type Settings, settingsOf } from './relay-fees.js'
import { gateOf, open, revocationData, simulatePayment } from './relay-payment.js'
import { fitsOne, gasFor, signCalls } from './relay-transaction.js'
import type { Relay, RelayCall } from './relay-types.js'
import { EvmWatch } from './relay-watch.js'
import type { EvmCall } from './types.js'

const FEES_FRESH_MS = 1_000
/** As long as a payment with a proof of a dozen hashes. */
const SAMPLE_CALL = { data: numberToHex(0, { size: 1_024 }) }

/** Whether the gate gives this refusal only to a signature that has passed. */
function followsSignature(error: unknown): boolean {
  return (
    error instanceof DeniedError ||
    error instanceof ValidationRequiredError ||
    ['AlreadySettled', 'AlreadyRevoked', 'Lapsed'].some((reason) => isRefusal(error, reason))
  )
}

/** The gate checks a call's signature before anything else, so a simulation is its judge. */
function sealOf(data: Hex, simulate: () => Promise<unknown>): Seal {
  return {
    text: data,
    async check() {
      await simulate().catch((error: unknown) => {
        if (!followsSignature(error)) throw error
      })
    },
  }
}

export class EvmCourier implements Courier<RelayCall> {
  readonly #settings: Settings
  #fees?: { readonly fees: Fees; readonly at: number }

  constructor(
    private readonly relay: Relay,
    options: CourierOptions,
  ) {
    this.#settings = settingsOf(relay.chainId, options)
  }

  order(payload: unknown, demand: Demand): Order<RelayCall> {
    if (isExact(payload)) return exactOrder(this.relay, payload, demand)
    const { chain, node, signer } = this.relay
    const { id, payment, dataOn } = open(payload, demand.record)
    // The gate records a payment for whoever calls it.
    const sender = demand.record ? this.#rater() : signer.address
    const simulate = async (): Promise<RelayCall> => {
      const to = await simulatePayment(chain, node, { payment, dataOn }, { from: sender })
      return { sender, to, data: dataOn(to), payment }
    }
    return { key: id, seal: sealOf(dataOn(GATE), simulate), claim: { payment }, simulate }
  }

  revocation(payload: unknown): Revocation<RelayCall> {
    const { chain, signer } = this.relay
    const revocation = readRevocation(payload)
    const data = revocationData(revocation)
    const { grant } = revocation
    const simulate = async (): Promise<RelayCall> =>
      this.#simulate(signer.address, { to: await gateOf(chain, grant), data })
    // A signer can make any number of valid signatures, and a grant ends only once.
    return { key: grant, seal: sealOf(data, simulate), grant, simulate }
  }

  async rating(action: RatingAction): Promise<RelayCall> {
    const rater = this.#rater()
    const [call] = await this.relay.chain.prepare(rater, action)
    return this.#simulate(rater, call as EvmCall)
  }

  async standing({ payer, token, grant: id }: Purse): Promise<Standing> {
    const chain = id === undefined ? this.relay.chain : await chainHolding(this.relay.chain, id)
    const [funds, grant] = await Promise.all([
      chain.funds(payer, token),
      id === undefined ? undefined : chain.grant(id),
    ])
    return { funds, grant: grant?.terms && grant }
  }

  pack(calls: readonly RelayCall[]): RelayCall[][] {
    const packs = calls.filter(({ payment }) => !payment).map((call) => [call])
    for (const gate of new Set(calls.map(({ to }) => to))) {
      let last: RelayCall[] | undefined
      for (const call of calls.filter(({ payment, to }) => payment && to === gate)) {
        if (!last || !fitsOne([...last, call], this.#settings.maxFeePerGas)) {
          last = []
          packs.push(last)
        }
        last.push(call)
      }
    }
    return packs
  }

  async checkGas(sender: string): Promise<void> {
    await this.#affordableFees(sender as Address, gasFor([SAMPLE_CALL]))
  }

  async quote(sender: string, calls: readonly RelayCall[]): Promise<Quote<RelayCall>> {
    const { node } = this.relay
    const address = sender as Address
    // Once it is signed, a transaction that the key cannot pay for holds up all that follow.
    const [fees, nonce] = await Promise.all([
      this.#affordableFees(address, gasFor(calls)),
      node.ask((client) => client.getTransactionCount({ address, blockTag: 'pending' })),
    ])
    return {
      nonce,
      sign: (some, at) => signCalls(this.relay, { sender, nonce: at, calls: some }, fees),
    }
  }

  async broadcast({ bytes }: SignedTransaction): Promise<void> {
    await this.relay.node.ask((client) =>
      client.sendRawTransaction({ serializedTransaction: bytes as Hex }),
    )
  }

  watch(delivery: Delivery<RelayCall>): Watch {
    return new EvmWatch(this.relay, this.#settings, delivery)
  }

  #rater(): Address {
    if (!this.relay.rater) throw new InputError('this relayer has no rater')
    return this.relay.rater.address
  }

  async #simulate(sender: Address, call: EvmCall): Promise<RelayCall> {
    await this.relay.node.call({ ...call, from: sender, gas: numberToHex(PAYMENT_GAS) })
    return { ...call, sender }
  }

  async #affordableFees(address: Address, gas: bigint): Promise<Fees> {
    const [fees, balance] = await Promise.all([
      this.#currentFees(),
      this.relay.node.ask((client) => client.getBalance({ address })),
    ])
    if (balance < gas * fees.most) throw new RefusedError('NoGas', `${address} has too little gas`)
    return fees
  }

  async #currentFees(): Promise<Fees> {
    if (!this.#fees || performance.now() - this.#fees.at > FEES_FRESH_MS) {
      const fees = await marketFees(this.relay.node, this.#settings.maxFeePerGas)
      this.#fees = { fees, at: performance.now() }
    }
    return this.#fees.fees
  }
}
