import { AnchorProvider, BN, EventParser, Program, Wallet } from '@coral-xyz/anchor'
import { Keypair, PublicKey } from '@solana/web3.js'
import { assert, expect, it } from 'vitest'
import { useLocalnet } from '../support/localnet.js'
import {
  type Address,
  attestationAddress,
  bn,
  CLAIM,
  CLAIM_URI,
  hex,
  key,
  namespaceAddress,
  newName,
  newScene,
  profileAddress,
  REASON,
  REGISTRY_IDL,
  requestAddress,
  sha256,
} from './support/index.js'

const net = useLocalnet()

type Fields = Record<string, unknown>

function plain(fields: Fields): Fields {
  const spell = (value: unknown) => {
    if (value instanceof PublicKey) return value.toBase58()
    if (value instanceof BN) return Number(value)
    return Array.isArray(value) ? hex(value) : value
  }
  return Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, spell(value)]))
}

it('stock Anchor sends every instruction, and decodes every event and account', async () => {
  const { connection, keys } = await newScene(net)
  const wallet = new Wallet(Keypair.fromSeed(keys.owner.secret))
  const provider = new AnchorProvider(connection, wallet, { commitment: 'confirmed' })
  const program = new Program(REGISTRY_IDL, provider)
  const parser = new EventParser(program.programId, program.coder)

  // Anchor works out every account that is not given.
  const send = async (method: string, args: unknown[], accounts: Record<string, Address> = {}) => {
    const builder = program.methods[method]
    assert(builder, `Anchor finds no method ${method}`)
    const signature = await builder(...args)
      .accounts(accounts)
      .rpc()
    const landed = await connection.getTransaction(signature, { maxSupportedTransactionVersion: 0 })
    const events = [...parser.parseLogs(landed?.meta?.logMessages ?? [])]
    return {
      slot: landed?.slot,
      ...Object.fromEntries(events.map(({ name, data }) => [name, plain(data)])),
    }
  }
  const read = async (type: string, address: PublicKey) => {
    const account = await connection.getAccountInfo(address)
    return account && plain(program.coder.accounts.decode<Fields>(type, account.data))
  }

  const [me, name] = [keys.owner.address, newName()]
  const about = { subject: keys.payee.address, capability: sha256(name) }
  const args = [key(about.subject), [...about.capability]]
  const named = { subjectAsset: about.subject, capabilityHash: hex(about.capability) }
  const [request, attestation] = [requestAddress(about, me), attestationAddress(about, me)]
  const later = (await connection.getSlot()) + 1_000_000

  expect(
    await send('registerNamespace', [[...about.capability], name, 'v1', 'schema']),
  ).toMatchObject({
    namespaceRegistered: { namespaceHash: named.capabilityHash, creator: me },
  })
  expect(await read('capabilityNamespace', namespaceAddress(about.capability))).toMatchObject({
    name,
    version: 'v1',
    schemaUri: 'schema',
    creator: me,
  })
  expect(await send('registerAttestor', ['me'])).toMatchObject({
    attestorRegistered: { attestor: me },
  })

  const asked = { ...named, requester: me, deadline: later }
  expect(await send('requestValidation', [...args, [...CLAIM_URI], bn(later)])).toMatchObject({
    requestCreated: asked,
  })
  expect(await read('validationRequest', request)).toMatchObject(asked)

  const response = await send('respondToValidation', [
    ...args,
    [...CLAIM],
    [...CLAIM_URI],
    bn(later),
  ])
  const issued = {
    ...named,
    attestor: me,
    issuedAt: response.slot,
    expiresAt: later,
    claimPayloadHash: hex(CLAIM),
  }
  expect(response).toMatchObject({ attestationCreated: issued })

  const revocation = await send('revokeValidation', [...args, [...REASON]], { attestation })
  const revoked = {
    ...named,
    attestor: me,
    revokedAt: revocation.slot,
    revocationReasonHash: hex(REASON),
  }
  expect(revocation).toMatchObject({ attestationRevoked: revoked })
  expect(await read('validationAttestation', attestation)).toMatchObject({
    ...issued,
    ...revoked,
    revoked: true,
  })
  expect(await read('attestorProfile', profileAddress(me))).toMatchObject({
    displayNameUri: 'me',
    totalAttestations: 1,
    totalRevokedByAttestor: 1,
  })

  expect(await send('closeRequest', [], { validationRequest: request })).toMatchObject({
    requestClosed: { ...named, requester: me },
  })
  expect(await read('validationRequest', request)).toBeNull()
})
