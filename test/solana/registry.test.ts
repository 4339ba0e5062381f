import { LAMPORTS_PER_SOL } from '@solana/web3.js'
import { describe, expect, it } from 'vitest'
import { useLocalnet } from '../support/localnet.js'
import {
  attestationAddress,
  closeRequest,
  hex,
  lamportTransfer,
  namespaceAddress,
  newForgeableScene,
  newName,
  newScene,
  profileAddress,
  registerAttestor,
  registerNamespace,
  requestAddress,
  requestValidation,
  respond,
  sha256,
  signed,
  swapped,
} from './support/index.js'

const net = useLocalnet()

const IN_USE = 'system: 0'

const text = (bytes: number) => 'x'.repeat(bytes)

describe('a namespace', () => {
  it.each([
    ['the shortest name', text(3), '', ''],
    ['a name of one character in 3 bytes', '€', '', ''],
    ['the longest name, version and URI', text(32), text(16), text(160)],
  ])('is registered with %s', async (_, name, version, uri) => {
    const { chain, owner, send } = await newScene(net)
    await send(registerNamespace(owner.address, name, { version, uri }))
    expect(await chain.registry.namespace(hex(sha256(name)))).toMatchObject({
      name,
      version,
      schemaUri: uri,
      creator: owner.address,
    })
  })

  it.each<[string, string, Parameters<typeof registerNamespace>[2], string]>([
    ['no name', '', {}, 'NameTooShort'],
    ['a name of 2 bytes', text(2), {}, 'NameTooShort'],
    ['a name of 33 bytes', text(33), {}, 'NameTooLong'],
    ['a name of 11 characters in 33 bytes', '€'.repeat(11), {}, 'NameTooLong'],
    ['a colon first', ':kyc', {}, 'NamespaceColonForbidden'],
    ['a colon last', 'kyc:', {}, 'NamespaceColonForbidden'],
    ['a version of 17 bytes', 'kyc', { version: text(17) }, 'VersionTooLong'],
    ['a URI of 161 bytes', 'kyc', { uri: text(161) }, 'UriTooLong'],
    ['more than its account could hold', 'kyc', { uri: text(600) }, 'UriTooLong'],
    ["another name's hash", 'kyc', { hash: sha256('KYC') }, 'NamespaceHashMismatch'],
    ['the zero hash', 'kyc', { hash: Buffer.alloc(32) }, 'NamespaceHashMismatch'],
  ])('is refused with %s', async (_, name, fields, error) => {
    // On a node of its own, so that a name that got through would not fail the other cases.
    const { owner, refusal } = await newForgeableScene(net)
    expect(await refusal(registerNamespace(owner.address, name, fields))).toBe(error)
  })

  it('cannot be registered again, by its creator or by a stranger', async () => {
    const { owner, party, refusal, send } = await newScene(net)
    const name = newName()
    await send(registerNamespace(owner.address, name))
    for (const { address } of [owner, await party({ gas: true })]) {
      expect(await refusal(registerNamespace(address, name, { version: 'v2' }))).toBe(IN_USE)
    }
  })
})

describe("an attestor's profile", () => {
  it('has a URI of at most 100 bytes, and is registered once', async () => {
    const { chain, owner, refusal, send } = await newScene(net)
    expect(await refusal(registerAttestor(owner.address, text(101)))).toBe('UriTooLong')
    await send(registerAttestor(owner.address, text(100)))
    expect(await refusal(registerAttestor(owner.address, 'again'))).toBe(IN_USE)
    expect(await chain.registry.profile(owner.address)).toMatchObject({ uri: text(100) })
  })

  it('cannot be taken first by a stranger', async () => {
    const { chain, owner, party, refusal, send } = await newScene(net)
    const squat = registerAttestor((await party({ gas: true })).address, 'squatted')
    const attestor_profile = profileAddress(owner.address)
    expect(await refusal(swapped(squat, { attestor_profile }))).toBe('InvalidSeeds')
    await send(registerAttestor(owner.address, 'mine'))
    expect(await chain.registry.profile(owner.address)).toMatchObject({ uri: 'mine' })
  })
})

it.each([
  ['less than its rent', 1_000_000],
  ['more than its rent', LAMPORTS_PER_SOL],
])('each account is created although it was sent %s', async (_, lamports) => {
  const { bystander, chain, connection, keys, send } = await newScene(net)
  const [me, subject, name] = [keys.owner.address, keys.payee.address, newName()]
  const about = { subject, capability: sha256(name) }
  const request = requestValidation(me, about, (await connection.getSlot()) + 1_000_000)
  const steps = [
    [namespaceAddress(about.capability), registerNamespace(me, name)],
    [profileAddress(me), registerAttestor(me)],
    [requestAddress(about, me), request],
    [attestationAddress(about, me), respond(me, about)],
  ] as const
  for (const [address, create] of steps) {
    await send(lamportTransfer(bystander, address, lamports))
    await send(create)
  }
  // A closed request's address can be sent lamports again.
  await send(
    signed(closeRequest(me, about), 'requester'),
    lamportTransfer(bystander, requestAddress(about, me), lamports),
  )
  await send(request)

  const capability = hex(about.capability)
  expect(await chain.registry.namespace(capability)).toMatchObject({ name })
  expect(await chain.registry.profile(me)).toMatchObject({ attestations: 1 })
  expect(await chain.registry.requests()).toContainEqual(expect.objectContaining({ capability }))
  expect(await chain.registry.attestations(subject, capability)).toMatchObject([
    { attestor: me, standing: 'valid' },
  ])
})
