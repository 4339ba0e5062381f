import {
  type Address,
  encodeAbiParameters,
  erc20Abi,
  getAbiItem,
  type Hex,
  hashTypedData,
  isAddressEqual,
  pad,
  parseAbi,
  parseEventLogs,
  toEventSelector,
  zeroAddress,
} from 'viem'
import { z } from 'zod'
import type { SignedPayment } from '../chain/chain.js'
import type { FloatOffer, FloatRoute } from '../chain/float.js'
import { Queues } from '../chain/queue.js'
import { randomHex } from '../core/bytes.js'
import { deny } from '../core/decision.js'
import { DeniedError } from '../core/denied.js'
import { RefusedError, UnreachableError } from '../core/errors.js'
import type { Payment } from '../core/grant.js'
import type { GrantFile } from '../core/grant-file.js'
import { windowStart } from '../core/time.js'
import { hash, parse } from '../core/wire.js'
import { isUsed, TRANSFER_TYPES } from './eip3009.js'
import { grantAbi } from './generated/grant.js'
import { logsBefore } from './logs.js'
import type { EvmNode } from './node.js'
import { type EvmSigner, evmAddress } from './types.js'

const tokenAbi = parseAbi([
  'event AuthorizationUsed(address indexed authorizer, bytes32 indexed nonce)',
])
const AUTHORIZATION_USED = toEventSelector(getAbiItem({ abi: tokenAbi, name: 'AuthorizationUsed' }))
const [, PURCHASE] = getAbiItem({ abi: grantAbi, name: 'isValidPurchase' }).inputs

/** The grant searches 1,000 slots at a time, and another process may have used a longer run. */
const SEARCHES = 4

const payloadSchema = z.object({ authorization: z.object({ nonce: hash }) })

interface Slot {
  readonly nonce: Hex
  readonly validBefore: number
}

/** EIP-3009 payments from a grant's own address. */
export class Pocket implements FloatRoute<EvmSigner> {
  readonly #turns = new Queues()
  /** For each grant, the slots that this process has signed for, and when each is free again. */
  readonly #taken = new Map<string, Map<Hex, number>>()

  constructor(
    private readonly node: EvmNode,
    private readonly chainId: number,
  ) {}

  faultOf({ name, version }: FloatOffer): string | undefined {
    return name && version ? undefined : "does not give its token's EIP-712 name and version"
  }

  async sign(
    agent: EvmSigner,
    grant: GrantFile,
    payment: Payment,
    { name, version, validFor }: FloatOffer,
  ): Promise<SignedPayment> {
    const from = evmAddress(grant.id)
    const since = Number(await this.node.ask((client) => client.getBlockNumber()))
    const { nonce, validBefore } = await this.#turns.run(from, () => this.#take(grant, validFor))
    const message = {
      from,
      to: evmAddress(payment.payee),
      value: payment.amount,
      validAfter: 0n,
      validBefore: BigInt(validBefore),
      nonce,
    }
    const domain = {
      name,
      version,
      chainId: this.chainId,
      verifyingContract: evmAddress(grant.terms.token),
    }
    const typed = {
      domain,
      types: TRANSFER_TYPES,
      primaryType: 'TransferWithAuthorization',
      message,
    } as const
    const purchase = {
      ...message,
      proof: payment.proof,
      attestor: evmAddress(payment.attestor ?? zeroAddress),
      signature: await agent.signTypedData(typed),
    }

    // A facilitator could only say that the signature is invalid.
    const args = [hashTypedData(typed), purchase] as const
    if (
      !(await this.node.read({
        address: from,
        abi: grantAbi,
        functionName: 'isValidPurchase',
        args,
      }))
    ) {
      throw new RefusedError(
        'BadSignature',
        "the pocket refuses the purchase: the offer's name and version are not the token's, or the grant has just changed",
      )
    }
    const authorization = {
      ...message,
      value: `${message.value}`,
      validAfter: '0',
      validBefore: `${validBefore}`,
    }
    return {
      payment,
      payload: { authorization, signature: encodeAbiParameters([PURCHASE], [purchase]) },
      lapsesAt: validBefore,
      since,
    }
  }

  async find(grant: GrantFile, signed: SignedPayment): Promise<string | undefined> {
    const { payload, since = 0 } = signed
    const [token, from] = [evmAddress(grant.terms.token), evmAddress(grant.id)]
    const { nonce } = parse(payloadSchema, payload, 'payment').authorization
    const block = await this.node.head()
    if (!(await isUsed(this.node, token, [from, nonce], block))) return undefined

    const filter = {
      address: token,
      topics: [AUTHORIZATION_USED, pad(from).toLowerCase() as Hex, nonce],
    }
    for await (const [log] of logsBefore(this.node, filter, block, BigInt(since))) {
      // Another purchase may have used the same slot.
      if (log?.transactionHash)
        return (await this.#pays(log.transactionHash, token, signed))
          ? log.transactionHash
          : undefined
    }
    throw new UnreachableError(`the node lacks the log of a purchase from ${from}`)
  }

  async #pays(hash: Hex, token: Address, { payment, lapsesAt }: SignedPayment): Promise<boolean> {
    const { grant, payee, amount } = payment
    const { logs, blockNumber } = await this.node.ask((client) =>
      client.getTransactionReceipt({ hash }),
    )
    const { timestamp } = await this.node.ask((client) => client.getBlock({ blockNumber }))
    if (timestamp >= BigInt(lapsesAt)) return false
    const args = { from: evmAddress(grant), to: evmAddress(payee) }
    return parseEventLogs({ abi: erc20Abi, eventName: 'Transfer', logs, args }).some(
      (log) => isAddressEqual(log.address, token) && log.args.value === amount,
    )
  }

  async #take({ id, terms, token }: GrantFile, validFor: number): Promise<Slot> {
    const [now, latest] = await Promise.all([this.node.now(), this.node.latestTime()])
    const limit = terms.limits.find(({ maxCount }) => maxCount !== undefined)
    if (!limit) return { nonce: randomHex(32), validBefore: latest + validFor }

    const taken = new Map([...(this.#taken.get(id) ?? [])].filter(([, until]) => until > now))
    this.#taken.set(id, taken)
    for (let search = 0; search < SEARCHES; search++) {
      const seen = new Set<Hex>()
      for (let seed = BigInt(randomHex(8)); ; ) {
        const [nonce, closing] = await this.node.read({
          address: evmAddress(id),
          abi: grantAbi,
          functionName: 'unusedNonce',
          args: [seed],
        })
        if (closing === 0n || seen.has(nonce)) break
        if (!taken.has(nonce)) {
          const validBefore = Math.min(latest + validFor, Number(closing))
          taken.set(nonce, validBefore)
          return { nonce, validBefore }
        }
        seen.add(nonce)
        seed = BigInt.asUintN(128, BigInt(nonce)) + 1n
      }
    }
    const next = windowStart(limit.window, now) + limit.window
    throw new DeniedError(
      deny('CountLimitExceeded', {
        limit,
        remaining: 0n,
        resetsAt: next < terms.end ? next : undefined,
      }),
      token,
    )
  }
}
