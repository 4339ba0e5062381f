// What a reader written for AgentTrust's ValidationRegistry relies on.

import { PublicKey } from '@solana/web3.js'
import { expect, it } from 'vitest'
import { useLocalnet } from '../support/localnet.js'
import {
  type Address,
  attestationAddress,
  borshString,
  CLAIM,
  CLAIM_URI,
  discriminator,
  key,
  newName,
  newScene,
  REASON,
  REGISTRY,
  REGISTRY_IDL,
  registerAttestor,
  registerNamespace,
  requestValidation,
  respond,
  revokeValidation,
  sha256,
  u64,
} from './support/index.js'

const net = useLocalnet()

const bytes = (address: Address) => key(address).toBuffer()

/** Each of AgentTrust's instructions, once. */
async function setUp() {
  const scene = await newScene(net)
  const { send } = scene
  const funded = async () => (await scene.party({ gas: true })).address
  const [creator, attestor, requester] = [await funded(), await funded(), await funded()]
  const name = newName()
  const about = { subject: scene.keys.payee.address, capability: sha256(name) }
  const later = (await scene.connection.getSlot()) + 1_000_000
  const landed = {
    namespace: await send(
      registerNamespace(creator, name, { version: 'v1', uri: 'ipfs://schema' }),
    ),
    profile: await send(registerAttestor(attestor, 'ipfs://attestor')),
    request: await send(requestValidation(requester, about, later)),
    response: await send(respond(attestor, about, { expiresAt: later + 1 })),
    revocation: await send(revokeValidation(attestor, about)),
  }

  const find = (prefix: string, ...seeds: Buffer[]) =>
    PublicKey.findProgramAddressSync([Buffer.from(prefix), ...seeds], REGISTRY)
  const expectAccount = async (
    type: string,
    size: number,
    [address, bump]: [PublicKey, number],
    fields: Buffer[],
  ) => {
    const used = Buffer.concat([discriminator(`account:${type}`), ...fields, Buffer.of(bump)])
    expect(await scene.dataOf(address)).toEqual(
      Buffer.concat([used, Buffer.alloc(size - used.length)]),
    )
  }
  return {
    ...scene,
    ...about,
    about,
    creator,
    attestor,
    requester,
    name,
    later,
    landed,
    find,
    expectAccount,
  }
}

it('a CapabilityNamespace has 301 bytes', async () => {
  const { capability, creator, expectAccount, find, landed, name } = await setUp()
  await expectAccount('CapabilityNamespace', 301, find('capability', capability), [
    capability,
    ...[name, 'v1', 'ipfs://schema'].map(borshString),
    u64(landed.namespace.slot),
    bytes(creator),
  ])
})

it('an AttestorProfile has 177 bytes', async () => {
  const { about, attestor, expectAccount, find, landed, send } = await setUp()
  // With a renewal, no two counters are equal.
  await send(respond(attestor, about))
  await expectAccount('AttestorProfile', 177, find('attestor', bytes(attestor)), [
    bytes(attestor),
    borshString('ipfs://attestor'),
    ...[2, 1, 0, landed.profile.slot].map(u64),
  ])
})

it('a ValidationRequest has 153 bytes', async () => {
  const { capability, expectAccount, find, landed, later, requester, subject } = await setUp()
  const seeds = [bytes(subject), capability, bytes(requester)]
  await expectAccount('ValidationRequest', 153, find('request', ...seeds), [
    ...seeds,
    CLAIM_URI,
    u64(landed.request.slot),
    u64(later),
  ])
})

it('a ValidationAttestation has 290 bytes, each field at its offset', async () => {
  const { about, attestor, capability, dataOf, find, landed, later, subject } = await setUp()
  const [, bump] = find('attestation', bytes(subject), capability, bytes(attestor))
  const fields: [offset: number, Buffer][] = [
    [0, discriminator('account:ValidationAttestation')],
    [8, bytes(subject)],
    [40, capability],
    [72, bytes(attestor)],
    [104, CLAIM],
    [136, Buffer.alloc(64)],
    [200, u64(landed.response.slot)],
    [208, u64(later + 1)],
    [216, Buffer.of(1)],
    [217, u64(landed.revocation.slot)],
    [225, REASON],
    [257, CLAIM_URI],
    [289, Buffer.of(bump)],
  ]
  const data = await dataOf(attestationAddress(about, attestor))
  expect(data).toHaveLength(290)
  for (const [offset, field] of fields) {
    expect(data.subarray(offset, offset + field.length), `at ${offset}`).toEqual(field)
  }
})

it('each instruction logs its one event', async () => {
  const { landed } = await setUp()
  const tags = Object.values(landed).map(({ logs }) =>
    logs
      .filter((line) => line.startsWith('Program data: '))
      .map((line) => Buffer.from(line.slice('Program data: '.length), 'base64').subarray(0, 8)),
  )
  const names = [
    'NamespaceRegistered',
    'AttestorRegistered',
    'RequestCreated',
    'AttestationCreated',
    'AttestationRevoked',
  ]
  expect(tags).toEqual(names.map((name) => [discriminator(`event:${name}`)]))
})

// The other tests name the program's errors by this list, which ties the codes to the binary.
it('the errors keep their codes', () => {
  const codes = REGISTRY_IDL.errors?.map(({ name, code }) => [name, code - 6000])
  expect(Object.fromEntries(codes ?? [])).toMatchObject({
    NameTooShort: 8000,
    NameTooLong: 8001,
    NamespaceColonForbidden: 8002,
    VersionTooLong: 8003,
    UriTooLong: 8004,
    DeadlineInPast: 8010,
    DeadlineTooFar: 8011,
    ExpiryInPast: 8020,
    NotOriginalAttestor: 8030,
    AlreadyRevoked: 8031,
    Overflow: 8040,
  })
})
