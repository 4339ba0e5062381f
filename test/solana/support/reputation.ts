import { SYSVAR_INSTRUCTIONS_PUBKEY, SystemProgram } from '@solana/web3.js'
import { type Address, key, pda, sha256, u64 } from './basics.js'
import { gateCall, IDL } from './idl.js'

export const reputationAddress = (rater: Address, payee: Address) =>
  pda(IDL.address, 'reputation', key(rater), key(payee))

export const marksAddress = (rater: Address, payee: Address, page: number) =>
  pda(IDL.address, 'marks', reputationAddress(rater, payee), u64(page))

function accounts(rater: Address, payee: Address, index = 0) {
  return {
    rater,
    reputation: reputationAddress(rater, payee),
    marks: marksAddress(rater, payee, Math.floor(index / 256)),
    instructions: SYSVAR_INSTRUCTIONS_PUBKEY,
    system_program: SystemProgram.programId,
  }
}

export const record = (rater: Address, payee: Address) =>
  gateCall('record_payment', accounts(rater, payee), key(payee).toBytes())

export const feedback = (rater: Address, payee: Address, index: number, score: number) =>
  gateCall('give_feedback', accounts(rater, payee, index), u64(index), Uint8Array.of(score))

export const dispute = (rater: Address, payee: Address, index: number) =>
  gateCall('dispute', accounts(rater, payee, index), u64(index), sha256('undelivered'))
