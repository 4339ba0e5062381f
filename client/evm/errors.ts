import { BaseError, decodeErrorResult, type Hex, isHex } from 'viem'
import { NodeError } from '../chain/endpoint.js'
import { decisionError } from '../chain/explain.js'
import { refusal } from '../chain/refusals.js'
import {
  type GrantgateError,
  NotFoundError,
  RefusedError,
  UnreachableError,
} from '../core/errors.js'
import { agentAccountAbi } from './generated/agent-account.js'
import { agentRegistryAbi } from './generated/agent-registry.js'
import { gateAbi } from './generated/gate.js'
import { registryAbi } from './generated/registry.js'
import { reputationAbi } from './generated/reputation.js'
import { callDenial } from './verdicts.js'

// Clients share no codes for these, only roughly their words.
const FAILED =
  /revert|out ?of ?gas|EVM error|invalid (opcode|jump)|stack (underflow|limit)|write protection|return data out of bounds/i
const NO_GAS = /insufficient ?(funds|(\w+ for )?sender balance)/i

/** The first gate's answer to policy contracts. */
const UNSUPPORTED = { type: 'error', name: 'UnsupportedTerms', inputs: [] } as const

const abi = [
  ...gateAbi,
  ...registryAbi,
  ...reputationAbi,
  ...agentRegistryAbi,
  ...agentAccountAbi,
  UNSUPPORTED,
] as const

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
    case 'NotAPolicy':
      return new RefusedError('NotAPolicy', `there is no policy contract at ${error.args[0]}`)
    case 'CallDenied':
      return new RefusedError(...callDenial(...error.args))
    case 'CallReverted':
      return new RefusedError(
        'CallReverted',
        `the account's call reverted with the data ${error.args[0].slice(0, 522)}`,
      )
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

export function unknownForm(node: string): UnreachableError {
  return new UnreachableError(`${node} answered in an unknown form`)
}

/** The typed error that viem has wrapped, or that the node's own error stands for. */
export function rpcError(error: unknown, node: string): GrantgateError {
  // viem does not check the shape of a result, and trips over a wrong one.
  if (!(error instanceof BaseError)) return unknownForm(node)
  const failure = error.walk((cause) => cause instanceof UnreachableError)
  if (!(failure instanceof UnreachableError)) return unknownForm(node)
  if (!(failure instanceof NodeError)) return failure
  const data = revertData(failure.data)
  if (data && data !== '0x') return revertError(data)
  if (FAILED.test(failure.words)) {
    return new RefusedError('Reverted', `the call failed: ${failure.words}`)
  }
  if (NO_GAS.test(failure.words)) {
    return new RefusedError('NoGas', 'the key that sends this has too little gas')
  }
  return failure
}
