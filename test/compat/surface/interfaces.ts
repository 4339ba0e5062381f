// The command line, the contracts and the programs, one promise to a line.

import { readdirSync, readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Command } from 'commander'

export function commandLines(command: Command, parent = ''): string[] {
  const path = `${parent} ${command.name()}`.trim()
  const linesOf = (usage: string, { defaultValue, argChoices = [], envVar }) =>
    [
      usage,
      ...(defaultValue === undefined ? [] : [`${usage} defaults to ${defaultValue}`]),
      ...(envVar ? [`${usage} reads $${envVar}`] : []),
      ...argChoices.map((choice) => `${usage} takes ${choice}`),
    ].map((line) => `${path} ${line}`)
  return [
    path,
    ...command.aliases().map((alias) => `${path} is also ${alias}`),
    ...command.registeredArguments.flatMap((argument, index) => {
      const usage = `<${index + 1}: ${argument.name()}${argument.variadic ? '...' : ''}>`
      return [
        ...linesOf(usage, argument),
        ...(argument.required ? [`${path} ${usage} is required`] : []),
      ]
    }),
    ...command.options.flatMap((option) => [
      ...linesOf(option.flags, option),
      ...(option.mandatory ? [`${path} ${option.flags} is required`] : []),
    ]),
    '',
    ...command.commands.flatMap((child) => commandLines(child, path)),
  ]
}

function abiParameters(parameters): string {
  const texts = parameters.map(({ type, name, components, indexed }) => {
    const shape = components ? type.replace('tuple', abiParameters(components)) : type
    return [shape, indexed && 'indexed', name].filter(Boolean).join(' ')
  })
  return `(${texts.join(', ')})`
}

export async function contractLines(): Promise<string[]> {
  const folder = resolve('client/evm/generated')
  const lines: string[] = []
  for (const file of readdirSync(folder).sort()) {
    for (const [key, abi] of Object.entries(await import(`${folder}/${file}`))) {
      if (!Array.isArray(abi)) continue
      const items = abi.map(({ type, name = '', inputs = [], outputs = [], stateMutability }) =>
        [
          `${key.replace(/Abi$/, '')} ${type} ${name}${abiParameters(inputs)}`,
          stateMutability !== 'nonpayable' && stateMutability,
          outputs.length > 0 && `returns ${abiParameters(outputs)}`,
        ]
          .filter(Boolean)
          .join(' '),
      )
      lines.push(...items.sort(), '')
    }
  }
  return lines
}

function idlType(type): string {
  if (typeof type === 'string') return type
  if (type.defined) return type.defined.name
  if (type.array) return `[${idlType(type.array[0])}; ${type.array[1]}]`
  const [[kind, inner]] = Object.entries(type)
  return `${kind}<${idlType(inner)}>`
}

function idlFields(fields = []): string {
  return fields.map(({ name, type }) => `${idlType(type)} ${name}`).join(', ')
}

function idlAccounts(accounts): string {
  const texts = accounts.map((account) => {
    const roles = ['signer', 'writable', 'optional'].filter((role) => account[role])
    return account.accounts ? idlAccounts(account.accounts) : [...roles, account.name].join(' ')
  })
  return texts.join(', ')
}

export function readIdls() {
  return readdirSync('artifacts/idl')
    .filter((file) => !file.includes('fixture'))
    .sort()
    .map((file) => JSON.parse(readFileSync(`artifacts/idl/${file}`, 'utf8')))
}

export function programLines(): string[] {
  const tagOf = ({ discriminator }) => Buffer.from(discriminator).toString('hex')
  return readIdls().flatMap((idl) => {
    const lines = [
      `at ${idl.address}`,
      ...idl.instructions.map(
        (call) =>
          `instruction ${call.name}(${idlFields(call.args)}) ${tagOf(call)} with ${idlAccounts(call.accounts)}`,
      ),
      ...idl.accounts.map((account) => `account ${account.name} ${tagOf(account)}`),
      ...idl.events.map((event) => `event ${event.name} ${tagOf(event)}`),
      ...idl.errors.map(({ code, name }) => `error ${code} ${name}`),
      ...idl.types.flatMap(({ name, type: { variants, fields } }) =>
        variants
          ? variants.map((it, at) => `enum ${name} ${at} ${it.name}(${idlFields(it.fields)})`)
          : `struct ${name} { ${idlFields(fields)} }`,
      ),
    ]
    return [...lines.map((line) => `${idl.metadata.name} ${line}`), '']
  })
}
