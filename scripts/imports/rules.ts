// Which source file may import what.

import { isBuiltin } from 'node:module'
import { posix } from 'node:path'
import ts from 'typescript'

/** Each imports only itself and those before it. */
export const LAYERS = ['client', 'facilitators', 'services', 'localnet', 'cli']

const TEST_CODE = /\.test\.[jt]s$|\/testing\//
const CHAIN_SDK =
  /^(viem|litesvm|@(solana|coral-xyz|foundry-rs|offchainlabs)\/.+|@x402\/(evm|svm))$/
const CHAIN_CODE = /^(client\/(evm|solana)|localnet)\//
const PURE_PACKAGES = ['@noble/hashes', '@noble/curves', '@scure/base', 'zod']
const PROTOCOL = /^services\/(ramp|agentdoor)\//

/** The files that choose a chain's implementation, for all of the library. */
const CHAIN_CHOOSERS = ['client/connect.ts', 'client/checkpoint/checkpoint.ts']

/** A file, and the one module that it takes from a chain SDK. */
const SDK_EXCEPTIONS: Readonly<Record<string, string>> = {
  // The table of x402 version 1's network names.
  'facilitators/adapters/v1-networks.ts': '@x402/evm/v1',
  // The story builds an EVM call, as a user's program would.
  'cli/demo/policies.ts': 'viem',
}

interface Import {
  /** Missing if it is computed. */
  readonly module?: string
  readonly isTypeOnly: boolean
  readonly line: number
}

function importsOf(file: string, text: string): Import[] {
  const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest)
  const found: Import[] = []
  const add = (name: ts.Node, isTypeOnly = false): void => {
    const module = ts.isStringLiteralLike(name) ? name.text : undefined
    found.push({
      module,
      isTypeOnly,
      line: source.getLineAndCharacterOfPosition(name.end).line + 1,
    })
  }
  const visit = (node: ts.Node): void => {
    if (ts.isImportDeclaration(node)) add(node.moduleSpecifier, node.importClause?.isTypeOnly)
    else if (ts.isExportDeclaration(node) && node.moduleSpecifier) {
      add(node.moduleSpecifier, node.isTypeOnly)
    } else if (ts.isImportTypeNode(node) && ts.isLiteralTypeNode(node.argument)) {
      add(node.argument.literal, true)
    } else if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword) {
      add(node.arguments[0] ?? node)
    }
    ts.forEachChild(node, visit)
  }
  visit(source)
  return found
}

function layerOf(path: string): number {
  return LAYERS.indexOf(path.split('/')[0] ?? '')
}

function faultOfFile(file: string, target: string): string | undefined {
  if (file.startsWith('client/core/') && !target.startsWith('client/core/')) {
    return 'client/core imports nothing from outside itself'
  }
  if (target.startsWith('artifacts/')) return undefined
  if (layerOf(target) < 0 || TEST_CODE.test(target)) return 'source imports no test or script'
  if (layerOf(target) > layerOf(file)) {
    return `imports point one way: ${LAYERS.toReversed().join(' → ')}`
  }
  if (file.startsWith('cli/')) return undefined
  const protocol = PROTOCOL.exec(target)?.[0]
  if (protocol && !file.startsWith(protocol)) return `only the CLI knows ${protocol}`
  const chain = /^client\/(evm|solana)\//.exec(target)?.[0]
  const mayChoose = file.startsWith('localnet/') || CHAIN_CHOOSERS.includes(file)
  if (chain && !file.startsWith(chain) && !mayChoose) return 'use the Chain interface'
  return undefined
}

function faultOfPackage(
  file: string,
  module: string,
  isTypeOnly: boolean,
  dependencies: readonly string[],
): string | undefined {
  const name = module.split('/', module.startsWith('@') ? 2 : 1).join('/')
  if (file.startsWith('client/core/') && !PURE_PACKAGES.includes(name)) {
    return `client/core is pure, and uses only ${PURE_PACKAGES.join(', ')}`
  }
  // Whoever calls the Express middleware has Express, and so its types.
  if (isBuiltin(module) || (name === 'express' && isTypeOnly)) return undefined
  if (!dependencies.includes(name)) return "it is not in package.json's dependencies"
  if (CHAIN_SDK.test(name) && !CHAIN_CODE.test(file) && SDK_EXCEPTIONS[file] !== module) {
    return 'chain SDKs belong in client/evm, client/solana and localnet'
  }
  return undefined
}

/** @param file From the repository's root, with forward slashes. Tests may import anything. */
export function violations(file: string, text: string, dependencies: readonly string[]): string[] {
  if (TEST_CODE.test(file)) return []
  return importsOf(file, text).flatMap(({ module, isTypeOnly, line }) => {
    if (module === undefined) return `${file}:${line}: a computed import cannot be checked`
    const fault = module.startsWith('.')
      ? faultOfFile(file, posix.join(posix.dirname(file), module))
      : faultOfPackage(file, module, isTypeOnly, dependencies)
    return fault ? `${file}:${line}: imports ${module}: ${fault}` : []
  })
}
