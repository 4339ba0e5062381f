// Ordinary `exact` payments: one `TransferChecked`, which the stock x402 scheme checks.

import { sha256 } from '@noble/hashes/sha2.js'
import { PublicKey, type VersionedTransaction } from '@solana/web3.js'
import type { FacilitatorSvmSigner } from '@x402/svm'

import { isRefusal } from '../chain/refusals.js'
import { acceptedOf, type Demand, type Order, SchemeError } from '../chain/relayer.js'
import { toHex } from '../core/bytes.js'
import { RefusedError, UnreachableError } from '../core/errors.js'
import { demand, MAX_PRIORITY_FEE, MAX_UNITS, payloadSchema } from './payloads.js'
import type { Relay, RelayCall } from './relay-types.js'
import { decode } from './relay-watch.js'
import { callsOf, encode } from './sender.js'
import { isSigned } from './signatures.js'
import { associatedAccount, TOKEN_PROGRAMS, TRANSFER_CHECKED } from './token.js'

const TRANSFER_SIZE = 10
/** Each signature adds to the fee. */
const CAPS = {
  maxComputeUnits: MAX_UNITS,
  maxPriorityFeeMicroLamports: MAX_PRIORITY_FEE,
  maxRequiredSignatures: 2,
}

const TOKEN_KEYS = TOKEN_PROGRAMS.map((program) => new PublicKey(program))

/** The transaction, if it calls a token program itself, as no payment through the gate does. */
function readExact(payload: unknown): VersionedTransaction | undefined {
  try {
    const transaction = decode(payloadSchema.parse(payload).transaction)
    const { compiledInstructions, staticAccountKeys } = transaction.message
    const isExact = compiledInstructions.some(({ programIdIndex }) =>
      TOKEN_KEYS.some((key) => staticAccountKeys[programIdIndex]?.equals(key)),
    )
    return isExact ? transaction : undefined
  } catch {
    return undefined
  }
}

async function verify(
  relay: Relay,
  transaction: VersionedTransaction,
  asked: Demand,
): Promise<RelayCall> {
  const { ExactSvmScheme } = await import('@x402/svm/exact/facilitator')
  const sender = relay.signer.publicKey.toBase58()
  const trace: { slot?: number; error?: unknown } = {}
  const decline = (): Promise<never> => Promise.reject(new Error('this signer sends nothing'))
  // It has no URL of its own, so the scheme cannot reach for a public node.
  const signer: FacilitatorSvmSigner = {
    getAddresses: () => [sender as ReturnType<FacilitatorSvmSigner['getAddresses']>[number]],
    async simulateTransaction() {
      trace.slot = await relay.sender.simulate(transaction).catch((error: unknown) => {
        trace.error = error
        throw error
      })
    },
    signTransaction: decline,
    sendTransaction: decline,
    confirmTransaction: decline,
  }
  const accepted = acceptedOf(relay.reader.network, {
    ...asked,
    extra: { ...asked.extra, feePayer: sender },
  })
  const payload = { transaction: encode(transaction) }
  const { isValid, invalidReason } = await new ExactSvmScheme(signer, undefined, CAPS).verify(
    { x402Version: 2, accepted, payload },
    accepted,
  )
  const { slot, error } = trace
  if (isValid && slot !== undefined) {
    // The scheme takes signatures that a validator drops.
    await checkSignatures(transaction)
    return { sender, ...payload, slot }
  }
  // The scheme has one reason for every failed simulation, even if the fault is not the payment's.
  const isOurs = ['AlreadySettled', 'Lapsed', 'NoGas'].some((reason) => isRefusal(error, reason))
  throw isOurs || error instanceof UnreachableError ? error : new SchemeError(invalidReason)
}

/** The first signature is the fee payer's, which is still to come. */
async function checkSignatures({ message, signatures }: VersionedTransaction): Promise<void> {
  const bytes = message.serialize()
  const isValid = signatures.every(
    (signature, index) =>
      index === 0 || isSigned(bytes, message.staticAccountKeys[index], signature),
  )
  if (!isValid) throw new RefusedError('BadSignature', "the signature is not the payer's")
}

/** @returns Nothing if the payload is no ordinary payment. */
export function exactOrder(
  relay: Relay,
  payload: unknown,
  asked: Demand,
): Order<RelayCall> | undefined {
  const transaction = readExact(payload)
  if (!transaction) return undefined
  const { message } = transaction
  const feePayer = relay.signer.publicKey.toBase58()
  demand(message.addressTableLookups.length === 0, 'it uses a lookup table')
  demand(message.staticAccountKeys[0]?.toBase58() === feePayer, `its fee payer is not ${feePayer}`)

  const calls = callsOf(transaction)
  const transfer = calls.find(({ program }) => TOKEN_PROGRAMS.includes(program))
  const [, token, destination, payer] = transfer?.accounts ?? []
  const data = Buffer.from(transfer?.data ?? [])
  demand(
    !!transfer &&
      !!token &&
      !!payer &&
      data[0] === TRANSFER_CHECKED &&
      data.length === TRANSFER_SIZE,
    'its transfer is not a `TransferChecked`',
  )
  // A signature counts wherever its key is an account. As the payer, it has a refusal of its own.
  demand(
    payer === feePayer || calls.every(({ accounts }) => !accounts.includes(feePayer)),
    'it uses the fee payer as an account',
  )
  const mint = { mint: new PublicKey(token), program: new PublicKey(transfer.program) }
  const isPayee = associatedAccount(mint, new PublicKey(asked.payTo)).toBase58() === destination
  return {
    key: toHex(sha256(message.serialize())),
    seal: {
      text: transaction.signatures
        .slice(1)
        .map((signature) => toHex(signature))
        .join(':'),
      check: () => checkSignatures(transaction),
    },
    transfer: {
      payer,
      payee: isPayee ? asked.payTo : `the token account ${destination}`,
      token,
      amount: data.readBigUInt64LE(1),
    },
    simulate: () => verify(relay, transaction, asked),
  }
}
