// The gate's calldata.

import {
  type Address,
  type ContractFunctionArgs,
  concatHex,
  encodeFunctionData,
  type Hex,
  maxUint40,
  maxUint56,
  numberToHex,
  size,
  zeroAddress,
  zeroHash,
} from 'viem'
import { validationOf } from '../core/conditions.js'
import { unratedCode } from '../core/conditions-codec.js'
import { InputError } from '../core/errors.js'
import type { Payment } from '../core/grant.js'
import { type Terms, validateTerms } from '../core/terms.js'
import { GATE } from './addresses.js'
import { gateAbi as abi } from './generated/gate.js'
import { evmAddress } from './types.js'

/** The most gas that one payment may use, with a contract agent and an unusual token. */
export const PAYMENT_GAS = 400_000n
/** `MAX_BATCH` payments at `PAYMENT_GAS` stay under EIP-7825's cap on a transaction. */
export const MAX_BATCH = 32

const KEY_SIGNATURE = 65
const PAY_WITH_LITE = encodeFunctionData({ abi, functionName: 'payWithLite' })

type Args<Name extends 'create' | 'pay' | 'createWithPermit'> = ContractFunctionArgs<
  typeof abi,
  'nonpayable',
  Name
>

export type Permit = Args<'createWithPermit'>[2]

/** A payment as the agent signs it. */
export type Authorization = Args<'pay'>[0] & { readonly attestor: Address }

export function authorizationOf(payment: Payment, nonce: bigint, deadline: number): Authorization {
  return {
    grant: evmAddress(payment.grant),
    payee: evmAddress(payment.payee),
    amount: payment.amount,
    ref: payment.reference,
    nonce,
    deadline: BigInt(deadline),
    attestor: evmAddress(payment.attestor ?? zeroAddress),
  }
}

function termsArgument(terms: Terms): Args<'create'>[0] {
  validateTerms(terms)
  const { capability = zeroHash, attestors = [] } = validationOf(terms) ?? {}
  const { rater = zeroAddress, minTier = 0, unrated = 'deny' } = terms.reputation ?? {}
  return {
    salt: terms.salt,
    owner: evmAddress(terms.owner),
    agent: evmAddress(terms.agent),
    token: evmAddress(terms.token),
    guardian: evmAddress(terms.guardian ?? zeroAddress),
    budget: terms.budget,
    maxPayment: terms.maxPayment,
    start: BigInt(terms.start),
    end: BigInt(terms.end),
    limits: terms.limits.map(({ window, maxCount = 0, maxAmount = 0n }) => ({
      window,
      maxCount,
      maxAmount,
    })),
    payeeRoot: terms.payeeRoot ?? zeroHash,
    policyHash: terms.policyHash ?? zeroHash,
    conditions: {
      float: terms.float ?? 0n,
      capability,
      attestors: attestors === 'any' ? [] : attestors.map(evmAddress),
      anyAttestor: attestors === 'any',
      rater: evmAddress(rater),
      minTier,
      unrated: unratedCode(unrated),
      policies: (terms.policies ?? []).map(evmAddress),
    },
  }
}

export function createData(terms: Terms, replaces?: string, permit?: Permit): Hex {
  const argument = termsArgument(terms)
  const old: Address = evmAddress(replaces ?? zeroAddress)
  if (permit)
    return encodeFunctionData({
      abi,
      functionName: 'createWithPermit',
      args: [old, argument, permit],
    })
  if (replaces === undefined)
    return encodeFunctionData({ abi, functionName: 'create', args: [argument] })
  return encodeFunctionData({ abi, functionName: 'amend', args: [old, argument] })
}

export function payData(
  { attestor, ...payment }: Authorization,
  proof: readonly Hex[],
  signature: Hex,
  record = false,
): Hex {
  return attestor === zeroAddress && !record
    ? encodeFunctionData({ abi, functionName: 'pay', args: [payment, proof, signature] })
    : encodeFunctionData({
        abi,
        functionName: 'payWith',
        args: [payment, proof, signature, attestor, record],
      })
}

/**
 * `payData` for a known gate. The newest takes a key's signature with the client's own nonces and
 * deadlines in a packed form, which costs less.
 */
export function payDataOn(
  gate: Address,
  authorization: Authorization,
  proof: readonly Hex[],
  signature: Hex,
  record = false,
): Hex {
  const { grant, nonce, deadline, payee, amount, ref, attestor } = authorization
  const fits = size(signature) === KEY_SIGNATURE && nonce <= maxUint56 && deadline <= maxUint40
  if (gate !== GATE || record || !fits) return payData(authorization, proof, signature, record)
  return concatHex([
    PAY_WITH_LITE,
    grant,
    numberToHex(nonce, { size: 7 }),
    numberToHex(deadline, { size: 5 }),
    payee,
    numberToHex(amount, { size: 12 }),
    ref,
    signature,
    ...(attestor === zeroAddress && proof.length === 0 ? [] : [attestor, ...proof]),
  ]).toLowerCase() as Hex
}

/** One call stays as it is, and so reverts with its own error. */
export function batchData(calls: readonly Hex[]): Hex {
  const [first] = calls
  if (!first || calls.length > MAX_BATCH) {
    throw new InputError(`a batch holds from 1 to ${MAX_BATCH} payments`)
  }
  if (calls.length === 1) return first
  return encodeFunctionData({ abi, functionName: 'batch', args: [calls, PAYMENT_GAS] })
}
