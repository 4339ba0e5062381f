// MetaMask's delegation framework, deployed from its published bytecode.

import { DelegationManager, EIP7702StatelessDeleGator } from '@metamask/delegation-abis'
import * as bytecode from '@metamask/delegation-abis/bytecode'
import {
  type Address,
  encodeAbiParameters,
  encodeDeployData,
  encodeFunctionData,
  encodePacked,
  erc20Abi,
  getAbiItem,
  type Hex,
  maxUint256,
  pad,
  toHex,
  zeroHash,
} from 'viem'
import { anvil } from 'viem/chains'
import { DAY } from '../../../client/core/time.js'
import { type EvmSigner, evmAddress } from '../../../client/evm/types.js'
import type { Localnet } from '../../../localnet/index.js'
import type { Peer } from '../figure.js'
import { BUDGET, DAILY_AMOUNT, LIFETIME, newKey, newParties, PRICE } from '../standard.js'
import { steady } from '../steady.js'
import { accountOf, deploy, type Evm, send } from './transactions.js'

const ROOT_AUTHORITY = toHex(maxUint256)
const SINGLE_CALL_MODE = zeroHash
/** Where the recipient sits in the calldata of `transfer`. */
const PAYEE_OFFSET = 4n

const [DELEGATION] = getAbiItem({ abi: DelegationManager, name: 'getDelegationHash' }).inputs

const TYPES = {
  Delegation: [
    { name: 'delegate', type: 'address' },
    { name: 'delegator', type: 'address' },
    { name: 'authority', type: 'bytes32' },
    { name: 'caveats', type: 'Caveat[]' },
    { name: 'salt', type: 'uint256' },
  ],
  Caveat: [
    { name: 'enforcer', type: 'address' },
    { name: 'terms', type: 'bytes' },
  ],
} as const

interface Caveat {
  readonly enforcer: Address
  readonly terms: Hex
  readonly args: Hex
}

/** Makes `owner`, who has sent nothing yet, a smart account by EIP-7702. @returns Its manager. */
async function deployFramework(evm: Evm, owner: EvmSigner): Promise<Address> {
  const manager = await deploy(
    evm,
    encodeDeployData({
      abi: DelegationManager,
      bytecode: bytecode.DelegationManager,
      args: [owner.address],
    }),
  )
  const account = await deploy(
    evm,
    encodeDeployData({
      abi: EIP7702StatelessDeleGator,
      bytecode: bytecode.EIP7702StatelessDeleGator,
      // A redemption never calls the ERC-4337 entry point, so any other address will do.
      args: [manager, evmAddress(evm.keys.guardian.address)],
    }),
  )
  const { signAuthorization } = accountOf(owner)
  if (!signAuthorization) throw new Error('the owner cannot sign an EIP-7702 authorization')
  const authorization = await signAuthorization({ address: account, chainId: anvil.id, nonce: 0 })
  await send(evm, evm.keys.facilitator.signer, {
    to: owner.address,
    authorizationList: [authorization],
  })
  return manager
}

/** A daily amount, a total, one payee and an expiry. */
async function deployCaveats(evm: Evm, token: Address, payee: Address): Promise<Caveat[]> {
  const now = await evm.chain.now()
  const caveat = async (enforcer: Hex, terms: Hex): Promise<Caveat> => ({
    enforcer: await deploy(evm, enforcer),
    terms,
    args: '0x',
  })
  return [
    await caveat(
      bytecode.ERC20PeriodTransferEnforcer,
      encodePacked(
        ['address', 'uint256', 'uint256', 'uint256'],
        [token, DAILY_AMOUNT, BigInt(DAY), BigInt(now)],
      ),
    ),
    await caveat(
      bytecode.ERC20TransferAmountEnforcer,
      encodePacked(['address', 'uint256'], [token, BUDGET]),
    ),
    await caveat(
      bytecode.AllowedCalldataEnforcer,
      encodePacked(['uint256', 'bytes32'], [PAYEE_OFFSET, pad(payee)]),
    ),
    await caveat(
      bytecode.TimestampEnforcer,
      encodePacked(['uint128', 'uint128'], [0n, BigInt(now + LIFETIME)]),
    ),
  ]
}

function redemption(context: Hex, token: Address, payee: Address): Hex {
  const transfer = encodeFunctionData({
    abi: erc20Abi,
    functionName: 'transfer',
    args: [payee, PRICE],
  })
  const execution = encodePacked(['address', 'uint256', 'bytes'], [token, 0n, transfer])
  return encodeFunctionData({
    abi: DelegationManager,
    functionName: 'redeemDelegations',
    args: [[context], [SINGLE_CALL_MODE], [execution]],
  })
}

async function measure({ evm }: Localnet): Promise<number> {
  const parties = await newParties(evm)
  const owner = parties.owner.signer
  const [token, payee] = [evmAddress(parties.token.address), evmAddress(parties.payee)]
  const { signer: agent } = await newKey(evm, { gas: true })

  const manager = await deployFramework(evm, owner)
  const delegation = {
    delegate: agent.address,
    delegator: owner.address,
    authority: ROOT_AUTHORITY,
    caveats: await deployCaveats(evm, token, payee),
    salt: 0n,
  }
  const signature = await owner.signTypedData({
    domain: {
      name: 'DelegationManager',
      version: '1',
      chainId: anvil.id,
      verifyingContract: manager,
    },
    types: TYPES,
    primaryType: 'Delegation',
    message: delegation,
  })
  const context = encodeAbiParameters(
    [{ ...DELEGATION, type: 'tuple[]' }],
    [[{ ...delegation, signature }]],
  )
  const data = redemption(context, token, payee)
  return steady(async () => Number((await send(evm, agent, { to: manager, data })).gasUsed))
}

export const delegation: Peer = { name: 'MetaMask delegation', measure }
