// An auditor's questions, answered from finalized slots.

import { base58 } from '@scure/base'
import { type PublicKey, SYSVAR_CLOCK_PUBKEY } from '@solana/web3.js'
import { z } from 'zod'
import { unlessOtherKind } from '../chain/endpoint.js'
import { answerEach, demandNetwork, type Witness } from '../chain/witness.js'
import { NotFoundError, UnreachableError } from '../core/errors.js'
import type { GrantState, TransactionRecord } from '../core/facts.js'
import { entryOf } from '../core/receipt.js'
import { decodeGrantAccount } from './accounts.js'
import {
  anchoringAddress,
  anchorsIdl,
  bundleRootAddress,
  decodeAnchoring,
  decodeBundleRoot,
} from './anchor-accounts.js'
import { isFinal } from './final.js'
import { keysOf, paymentsIn, readTransaction } from './history.js'
import { type Account, SolanaNode } from './node.js'
import { gateIdl } from './program.js'
import { SlotClock } from './slots.js'
import { readMint } from './token.js'
import { transfersIn } from './transfers.js'
import { publicKey } from './types.js'

/** What `getMultipleAccounts` takes at once. */
const MAX_ACCOUNTS = 100

function unlessNotFound(error: unknown): null {
  if (error instanceof NotFoundError) return null
  throw error
}

function stateOf(gate: string, id: string, account: Account | null): GrantState | null {
  try {
    const { termsHash, count, spent, head, revokedAt } = decodeGrantAccount(gate, id, account)
    return { termsHash, count, spent, head, revokedAt }
  } catch (error) {
    return unlessNotFound(error)
  }
}

/** The first hundred are as of `slot`, and any more as of a final slot no earlier. */
async function readFinal(
  node: SolanaNode,
  addresses: readonly PublicKey[],
): Promise<{ slot: number; accountAt(address: PublicKey): Account | null }> {
  const found = new Map<string, Account | null | undefined>()
  let first: number | undefined
  for (let start = 0; start < addresses.length; start += MAX_ACCOUNTS) {
    const page = addresses.slice(start, start + MAX_ACCOUNTS)
    const { slot, accounts } = await node.accounts(page, first, 'finalized')
    if (accounts.length !== page.length) throw new UnreachableError('the node left out accounts')
    first ??= slot
    for (const [index, address] of page.entries()) found.set(address.toBase58(), accounts[index])
  }
  return { slot: first ?? 0, accountAt: (address) => found.get(address.toBase58()) ?? null }
}

async function recordOf(
  node: SolanaNode,
  gate: string,
  id: string,
  lastSlot: number,
): Promise<TransactionRecord | null> {
  if (!/^[1-9A-HJ-NP-Za-km-z]{64,88}$/.test(id) || base58.decode(id).length !== 64) return null
  const landed = await readTransaction(node, id, 'finalized')
  if (!landed?.blockTime || landed.meta.err || landed.slot > lastSlot) return null
  const receipts = keysOf(landed).flatMap((grant) =>
    paymentsIn(landed, gate, grant).map((found) => ({ grant, ...entryOf(found) })),
  )
  return { time: landed.blockTime, receipts, transfers: transfersIn(landed) }
}

export const witness: Witness = async (questions, options) => {
  const { network, grants, roots, bundleRoots } = questions
  const node = new SolanaNode(options.rpc)
  const genesis = await unlessOtherKind('a Solana', node.ask('getGenesisHash', [], z.string()))
  demandNetwork(`solana:${genesis.slice(0, 32)}`, network)

  const gate = publicKey(options.gate ?? gateIdl.address)
  const anchors = publicKey(options.anchors ?? anchorsIdl.address)
  const bundleAddress = ({ publisher, bundleId }: (typeof bundleRoots)[number]): PublicKey =>
    bundleRootAddress(anchors, publisher, bundleId)
  const programs = [
    ...(grants.length > 0 ? [gate] : []),
    ...(roots.length + bundleRoots.length > 0 ? [anchors] : []),
  ]
  const { slot, accountAt } = await readFinal(node, [
    SYSVAR_CLOCK_PUBKEY,
    ...programs,
    ...grants.map(publicKey),
    ...bundleRoots.map(bundleAddress),
    ...roots.map((root) => anchoringAddress(anchors, root)),
  ])
  const read = async (address: PublicKey): Promise<Account | null> =>
    (await readFinal(node, [address])).accountAt(address)
  const upgradeable: string[] = []
  for (const address of programs) {
    const program = accountAt(address)
    if (!program?.executable) throw new NotFoundError(`${network} has no program at ${address}`)
    if (!(await isFinal(program, read))) upgradeable.push(address.toBase58())
  }

  return {
    network,
    block: slot,
    time: new SlotClock(accountAt(SYSVAR_CLOCK_PUBKEY)).time,
    gates: [gate.toBase58()],
    upgradeable,
    grants: grants.map((id) => {
      const state = stateOf(gate.toBase58(), id, accountAt(publicKey(id)))
      return { id, gate: state ? gate.toBase58() : undefined, state }
    }),
    roots: roots.map((root) => ({
      root,
      anchored: decodeAnchoring(anchors, accountAt(anchoringAddress(anchors, root))) ?? null,
    })),
    // ERC-8004 has no registry on Solana.
    identities: questions.identities.map((identity) => ({ ...identity, wallet: null })),
    bundleRoots: bundleRoots.map((bundle) => ({
      ...bundle,
      current: decodeBundleRoot(anchors, accountAt(bundleAddress(bundle))) ?? null,
    })),
    tokens: await answerEach(questions.tokens, async (address) => ({
      address,
      decimals: (await readMint(node, publicKey(address)).catch(unlessNotFound))?.decimals ?? null,
    })),
    transactions: await answerEach(questions.transactions, async (id) => ({
      id,
      record: await recordOf(node, gate.toBase58(), id, slot),
    })),
  }
}
