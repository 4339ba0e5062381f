// The init code of the policies that Grantgate ships.

import { encodeDeployData, type Hex, maxUint256 } from 'viem'
import { InputError } from '../core/errors.js'
import { MAX_PAYEES } from '../core/payees.js'
import { scopePolicyAbi, scopePolicyBytecode } from './generated/scope-policy.js'
import {
  transferLimitPolicyAbi,
  transferLimitPolicyBytecode,
} from './generated/transfer-limit-policy.js'
import { evmAddress } from './types.js'

export function checkValue(value: bigint): bigint {
  if (typeof value === 'bigint' && value >= 0n && value <= maxUint256) return value
  throw new InputError('a value is a bigint that fits 256 unsigned bits')
}

export function transferLimitCode(most: bigint): Hex {
  return encodeDeployData({
    abi: transferLimitPolicyAbi,
    bytecode: transferLimitPolicyBytecode,
    args: [checkValue(most)],
  })
}

export function scopeCode(targets: readonly string[]): Hex {
  if (targets.length === 0 || targets.length > MAX_PAYEES) {
    throw new InputError(`a scope has from 1 to ${MAX_PAYEES} addresses`)
  }
  // Sorted, so that one set has one address.
  const args = [[...new Set(targets.map(evmAddress))].sort()] as const
  return encodeDeployData({ abi: scopePolicyAbi, bytecode: scopePolicyBytecode, args })
}
