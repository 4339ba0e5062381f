// The Ethereum Attestation Service, deployed from its published bytecode.

import service from '@ethereum-attestation-service/eas-contracts/artifacts/contracts/EAS.sol/EAS.json' with {
  type: 'json',
}
import schemas from '@ethereum-attestation-service/eas-contracts/artifacts/contracts/SchemaRegistry.sol/SchemaRegistry.json' with {
  type: 'json',
}
import {
  type Address,
  encodeDeployData,
  encodeFunctionData,
  encodePacked,
  type Hex,
  keccak256,
  parseAbi,
  zeroAddress,
  zeroHash,
} from 'viem'
import { randomHex } from '../../../client/core/bytes.js'
import type { Localnet } from '../../../localnet/index.js'
import type { Peer } from '../figure.js'
import { LIFETIME, newKey } from '../standard.js'
import { steady } from '../steady.js'
import { deploy, type Evm, send } from './transactions.js'

const abi = parseAbi([
  'constructor(address registry)',
  'struct Claim { address recipient; uint64 expirationTime; bool revocable; bytes32 refUID; bytes data; uint256 value; }',
  'struct Request { bytes32 schema; Claim claim; }',
  'function attest(Request request)',
  'function timestamp(bytes32 data)',
  'function register(string schema, address resolver, bool revocable)',
])

const SCHEMA = ['bytes32 claimHash', zeroAddress, true] as const
const SCHEMA_UID = keccak256(encodePacked(['string', 'address', 'bool'], SCHEMA))

async function deployEas(evm: Evm): Promise<{ registry: Address; to: Address }> {
  const registry = await deploy(evm, schemas.bytecode as Hex)
  const to = await deploy(
    evm,
    encodeDeployData({ abi, bytecode: service.bytecode as Hex, args: [registry] }),
  )
  return { registry, to }
}

async function attest({ evm, clock }: Localnet): Promise<number> {
  const { signer } = await newKey(evm, { gas: true })
  const { registry, to } = await deployEas(evm)
  await send(evm, signer, {
    to: registry,
    data: encodeFunctionData({ abi, functionName: 'register', args: SCHEMA }),
  })

  return steady(async () => {
    const claim = {
      recipient: randomHex(20),
      expirationTime: BigInt(clock.now() + LIFETIME),
      revocable: true,
      refUID: zeroHash,
      data: randomHex(32),
      value: 0n,
    }
    const args = [{ schema: SCHEMA_UID, claim }] as const
    const data = encodeFunctionData({ abi, functionName: 'attest', args })
    return Number((await send(evm, signer, { to, data })).gasUsed)
  })
}

async function timestamp({ evm }: Localnet): Promise<number> {
  const { signer } = await newKey(evm, { gas: true })
  const { to } = await deployEas(evm)
  return steady(async () => {
    const data = encodeFunctionData({ abi, functionName: 'timestamp', args: [randomHex(32)] })
    return Number((await send(evm, signer, { to, data })).gasUsed)
  })
}

export const eas: Peer = { name: 'EAS attest', measure: attest }
export const easTimestamp: Peer = { name: 'EAS timestamp', measure: timestamp }
