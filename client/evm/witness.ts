// An auditor's questions, answered from one final block.

import {
  type Address,
  erc20Abi,
  getAddress,
  type Hex,
  hexToBigInt,
  keccak256,
  parseAbi,
  type RpcLog,
  size,
  slice,
  toEventSelector,
  zeroAddress,
} from 'viem'
import { unlessOtherKind } from '../chain/endpoint.js'
import { answerEach, demandNetwork, type Witness } from '../chain/witness.js'
import { fromHex, isHash } from '../core/bytes.js'
import { NotFoundError, UnreachableError } from '../core/errors.js'
import type { GrantState, TransactionRecord, Transfer } from '../core/facts.js'
import { families } from '../core/family.js'
import { entryOf } from '../core/receipt.js'
import type { Terms } from '../core/terms.js'
import { decodeTerms } from '../core/terms-codec.js'
import { GATES } from './addresses.js'
import { ANCHORS, readAnchoring, readBundleRoot } from './anchors.js'
import { gateAbi } from './generated/gate.js'
import { receiptsIn, withSweep } from './logs.js'
import { EvmNode } from './node.js'
import { evmAddress } from './types.js'

const TRANSFER = toEventSelector('Transfer(address,address,uint256)')
const identityAbi = parseAbi(['function getAgentWallet(uint256 agentId) view returns (address)'])

/** Only a contract's own refusal means "none". A node's failure must never pass for that. */
function orNone<Result>(read: Promise<Result>): Promise<Result | null> {
  return read.catch((error: unknown) => {
    if (error instanceof UnreachableError) throw error
    return null
  })
}

/** ERC-721 has the same event with a fourth topic. */
function transferIn({ address, topics, data }: RpcLog): Transfer[] {
  const [event, from, to, fourth] = topics
  if (event !== TRANSFER || !from || !to || fourth || size(data) !== 32) return []
  const holder = (topic: Hex): string => getAddress(slice(topic, 12))
  return [
    { token: getAddress(address), from: holder(from), to: holder(to), amount: hexToBigInt(data) },
  ]
}

async function finalBlock(node: EvmNode, depth?: number): Promise<{ block: bigint; time: number }> {
  const { number, timestamp } = await node.ask(async (client) => {
    if (depth === undefined) return client.getBlock({ blockTag: 'finalized' })
    const blockNumber = (await client.getBlockNumber()) - BigInt(depth)
    return client.getBlock({ blockNumber: blockNumber > 0n ? blockNumber : 0n })
  })
  return { block: number, time: Number(timestamp) }
}

interface FinalGrant {
  readonly gate: Address
  readonly state: GrantState
  readonly terms: Terms
}

class FinalState {
  readonly #grants = new Map<string, Promise<FinalGrant | undefined>>()

  constructor(
    private readonly node: EvmNode,
    private readonly block: bigint,
    private readonly gates: readonly Address[],
  ) {}

  /** Read once, though every receipt of a grant needs its terms. */
  grant(id: string): Promise<FinalGrant | undefined> {
    const grant = this.#grants.get(id) ?? this.#readGrant(id)
    this.#grants.set(id, grant)
    return grant
  }

  async #readGrant(id: string): Promise<FinalGrant | undefined> {
    for (const address of this.gates) {
      const call = { abi: gateAbi, functionName: 'stateOf', args: [evmAddress(id)] } as const
      const found = await this.node
        .read({ ...call, address, block: this.block })
        .catch((error: unknown) => {
          if (!(error instanceof NotFoundError)) throw error
        })
      if (!found) continue
      const { terms, count, spent, head, revokedAt } = found
      return {
        gate: address,
        state: {
          termsHash: keccak256(terms),
          count,
          spent,
          head,
          revokedAt: revokedAt || undefined,
        },
        terms: decodeTerms(families.evm, fromHex(terms)),
      }
    }
    return undefined
  }

  async wallet(registry: string, agentId: string): Promise<string | null> {
    const call = {
      abi: identityAbi,
      functionName: 'getAgentWallet',
      args: [BigInt(agentId)],
    } as const
    const wallet = await orNone(
      this.node.read({ ...call, address: evmAddress(registry), block: this.block }),
    )
    return wallet === zeroAddress ? null : wallet
  }

  decimals(token: string): Promise<number | null> {
    const call = { abi: erc20Abi, functionName: 'decimals', args: [] } as const
    return orNone(this.node.read({ ...call, address: evmAddress(token), block: this.block }))
  }

  async transaction(id: string): Promise<TransactionRecord | null> {
    const { node } = this
    if (!isHash(id)) return null
    const mined = await node.ask((client) =>
      client.request({ method: 'eth_getTransactionReceipt', params: [id] }),
    )
    if (mined?.status !== '0x1' || BigInt(mined.blockNumber) > this.block) return null
    const blockNumber = BigInt(mined.blockNumber)
    const block = await node.ask((client) => client.getBlock({ blockNumber }))
    // A node's index can still hold a transaction whose block was reorganised away.
    if (block.hash !== mined.blockHash) return null

    const receipts = []
    for (const gate of this.gates) {
      for await (const logged of receiptsIn(node, gate, mined.logs)) {
        const terms = (await this.grant(logged.grant))?.terms
        const entry = entryOf(terms ? withSweep(logged, terms) : logged)
        receipts.unshift({ grant: logged.grant, ...entry })
      }
    }
    return { time: Number(block.timestamp), receipts, transfers: mined.logs.flatMap(transferIn) }
  }
}

export const witness: Witness = async (questions, options) => {
  const { network } = questions
  const node = new EvmNode(options.rpc)
  const chainId = await unlessOtherKind(
    'an EVM',
    node.ask((client) => client.getChainId()),
  )
  demandNetwork(`eip155:${chainId}`, network)
  const { block, time } = await finalBlock(node, options.finalityBlocks)

  const gates: Address[] = []
  for (const address of options.gate ? [evmAddress(options.gate)] : GATES) {
    if (await node.hasCode(address, block)) gates.push(address)
  }
  if (gates.length === 0 && questions.grants.length > 0) {
    throw new NotFoundError(`${network} has no gate as of its final block, ${block}`)
  }
  const anchors = evmAddress(options.anchors ?? ANCHORS)
  const final = new FinalState(node, block, gates)
  return {
    network,
    block: Number(block),
    time,
    gates,
    grants: await answerEach(questions.grants, async (id) => {
      const { gate, state = null } = (await final.grant(id)) ?? {}
      return { id, gate, state }
    }),
    roots: await answerEach(questions.roots, async (root) => ({
      root,
      anchored: (await readAnchoring(node, anchors, root, block)) ?? null,
    })),
    identities: await answerEach(questions.identities, async (identity) => ({
      ...identity,
      wallet: await final.wallet(identity.registry, identity.agentId),
    })),
    bundleRoots: await answerEach(questions.bundleRoots, async ({ publisher, bundleId }) => ({
      publisher,
      bundleId,
      current: (await readBundleRoot(node, anchors, publisher, bundleId, block)) ?? null,
    })),
    tokens: await answerEach(questions.tokens, async (address) => ({
      address,
      decimals: await final.decimals(address),
    })),
    transactions: await answerEach(questions.transactions, async (id) => ({
      id,
      record: await final.transaction(id),
    })),
  }
}
