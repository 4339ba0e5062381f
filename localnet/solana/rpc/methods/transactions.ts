import { z } from 'zod'
import type { Faucet } from '../../ledger/faucet.js'
import { feeFor } from '../../ledger/fee.js'
import type { Ledger } from '../../ledger/ledger.js'
import type { Runtime, Simulation } from '../../ledger/runtime.js'
import { assertWellFormed, type Transaction } from '../../ledger/transaction.js'
import { describeError } from '../../ledger/transaction-error.js'
import {
  decodeMessage,
  decodeTransaction,
  MAX_TRANSACTION_BYTES,
  type WireTransaction,
  withBlockhash,
} from '../../ledger/wire.js'
import { requireSlot, withContext } from '../context.js'
import { encodeAccount } from '../encode/account.js'
import { parsedInstruction } from '../encode/instruction.js'
import { encodeInnerInstructions, encodeSimulation } from '../encode/outcome.js'
import { ErrorCode, invalidParams, RpcError } from '../errors.js'
import type { Json } from '../json.js'
import {
  address,
  type BinaryEncoding,
  commitment,
  config,
  contextFields,
  decodeBytes,
  unsigned,
} from '../params.js'
import { type Methods, method } from '../protocol.js'

const encoding = z.enum(['base58', 'base64']).nullish()
const accountsRequest = z.object({
  addresses: z.array(address),
  encoding: z.enum(['base64', 'jsonParsed']).nullish(),
})
const sendConfig = config({
  encoding,
  skipPreflight: z.boolean().optional(),
  preflightCommitment: commitment,
  maxRetries: unsigned.nullish(),
  minContextSlot: unsigned.nullish(),
})
const simulateConfig = config({
  ...contextFields,
  encoding,
  sigVerify: z.boolean().optional(),
  replaceRecentBlockhash: z.boolean().optional(),
  innerInstructions: z.boolean().optional(),
  accounts: accountsRequest.nullish(),
})

export function transactionMethods(ledger: Ledger, faucet: Faucet): Methods {
  return {
    sendTransaction: method(z.tuple([z.string(), sendConfig]), ([text, options]) => {
      const wire = decode(text, options?.encoding)
      requireSlot(ledger, options)
      ledger.timeline.openSlot()
      const transaction = ledger.load(wire)
      if (!options?.skipPreflight) preflight(ledger, transaction)
      ledger.execute(transaction)
      return transaction.signature
    }),

    simulateTransaction: method(z.tuple([z.string(), simulateConfig]), ([text, options]) =>
      withContext(ledger, simulate(ledger, decode(text, options?.encoding), options)),
    ),

    getFeeForMessage: method(z.tuple([z.string(), config(contextFields)]), ([text, options]) => {
      const message = decodeMessage(decodeBytes(text, 'base64', MAX_TRANSACTION_BYTES))
      requireSlot(ledger, options)
      assertWellFormed(message)
      const isLive = ledger.timeline.isBlockhashValid(message.recentBlockhash)
      return withContext(ledger, isLive ? feeFor(message) : null)
    }),

    requestAirdrop: method(
      z.tuple([address, unsigned, config({ commitment })]),
      ([recipient, lamports]) => faucet.airdrop(recipient, BigInt(lamports)),
    ),
  }
}

function decode(text: string, encoding: BinaryEncoding | null | undefined): WireTransaction {
  return decodeTransaction(decodeBytes(text, encoding ?? 'base58', MAX_TRANSACTION_BYTES))
}

function preflight(ledger: Ledger, transaction: Transaction): void {
  const simulation = ledger.simulate(transaction, true)
  refuseForgery(simulation)
  if (simulation.err) {
    const message = `Transaction simulation failed: ${describeError(simulation.err)}`
    throw new RpcError(ErrorCode.PreflightFailure, message, encodeSimulation(simulation))
  }
}

function simulate(
  ledger: Ledger,
  wire: WireTransaction,
  options: z.infer<typeof simulateConfig>,
): Json {
  const { sigVerify = false, replaceRecentBlockhash, innerInstructions, accounts } = options ?? {}
  requireSlot(ledger, options)
  if (sigVerify && replaceRecentBlockhash) {
    throw invalidParams('sigVerify may not be used with replaceRecentBlockhash')
  }

  const replacement = replaceRecentBlockhash ? ledger.timeline.latestBlockhash() : null
  const transaction = ledger.load(replacement ? withBlockhash(wire, replacement.blockhash) : wire)
  const { keys } = transaction
  if (accounts && accounts.addresses.length > keys.length) {
    throw invalidParams(`Too many accounts provided; max ${keys.length}`)
  }

  const simulation = ledger.simulate(transaction, sigVerify)
  refuseForgery(simulation)
  return {
    ...encodeSimulation(simulation),
    accounts: accounts ? accountsAfter(ledger.runtime, simulation, accounts) : null,
    innerInstructions: innerInstructions
      ? encodeInnerInstructions(simulation, parsedInstruction(keys))
      : null,
    replacementBlockhash: replacement,
  }
}

function accountsAfter(
  runtime: Runtime,
  { err, postAccounts }: Simulation,
  request: z.infer<typeof accountsRequest>,
): Json {
  return request.addresses.map((key) => {
    if (err) return null
    const account = postAccounts.find((written) => written.address === key) ?? runtime.account(key)
    return encodeAccount(runtime, account, { encoding: request.encoding ?? 'base64' })
  })
}

function refuseForgery({ err }: Simulation): void {
  if (err === 'SignatureFailure') {
    const message = 'Transaction signature verification failure'
    throw new RpcError(ErrorCode.SignatureVerificationFailure, message)
  }
}
