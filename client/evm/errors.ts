import { BaseError, decodeErrorResult, type Hex, isHex, RpcRequestError } from 'viem'
import type { Endpoint } from '../chain/endpoint.js'
import { NodeError } from '../chain/endpoint.js'
import { decisionError } from '../chain/explain.js'
import { refusal } from '../chain/refusals.js'
import {
  type GrantgateError,
  NotFoundError,
  RefusedError,
  UnreachableError,
} from '../core/errors.js'
import { gateAbi } from './generated/gate.js'
import { registryAbi } from './generated/registry.js'
import { reputationAbi } from './generated/reputation.js'

const abi = [...gateAbi, ...registryAbi, ...reputationAbi] as const

export function revertError(data: Hex): GrantgateError {
  let error: ReturnType<typeof decodeErrorResult<typeof abi>>
  try {
    error = decodeErrorResult({ abi, data })
  } catch {
    return new RefusedError('Reverted', 'the call reverted')
  }
  switch (error.errorName) {
    case 'Denied':
      return decisionError(error.args[0]) ?? refusal(`reason ${error.args[0]}`)
    case 'NoSuchGrant':
      return new NotFoundError(`there is no grant ${error.args[0]}`)
    case 'NonceUsed':
      return refusal('AlreadySettled')
    case 'DeadlinePassed':
      return refusal('Lapsed')
    default:
      return refusal(error.errorName)
  }
}

/** Nodes put revert data in `data`, in `data.data`, or after a word or two. */
function revertData(data: unknown): Hex | undefined {
  if (typeof data === 'object' && data !== null && 'data' in data) return revertData(data.data)
  const hex = typeof data === 'string' ? data.split(' ').at(-1) : undefined
  return isHex(hex) ? hex : undefined
}

export function unknownForm(endpoint: Endpoint): UnreachableError {
  return new UnreachableError(`${endpoint.name} answered in an unknown form`)
}

/** A typed error in place of viem's, whose messages hold the node's URL. */
export function rpcError(error: unknown, endpoint: Endpoint): GrantgateError {
  // viem does not check the shape of a result, and trips over a wrong one.
  if (!(error instanceof BaseError)) return unknownForm(endpoint)
  const answer = error.walk((cause) => cause instanceof RpcRequestError)
  if (!(answer instanceof RpcRequestError)) {
    return new UnreachableError(
      `${endpoint.name} gave no usable answer: ${endpoint.scrub(error.shortMessage)}`,
    )
  }
  const words = endpoint.scrub(answer.details)
  const data = revertData(answer.data)
  if (data && data !== '0x') return revertError(data)
  if (/revert|out of gas|EVM error|invalid opcode/i.test(words)) {
    return new RefusedError('Reverted', `the call failed: ${words}`)
  }
  if (/insufficient funds/i.test(words)) {
    return new RefusedError('NoGas', 'the key that sends this has too little gas')
  }
  return new NodeError(`${endpoint.name} answered: ${words}`, answer.code)
}
