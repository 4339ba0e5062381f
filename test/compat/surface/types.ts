// What package.json's subpaths export, and every type of ours that those exports lead to.

import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { nameOf, Printer } from './printer.js'

const { SymbolFlags, TypeFlags } = ts

/** @param root A folder with a package.json whose `exports` name files under `dist/`. */
export function typeSurface(root: string): { exports: string[]; types: string[] } {
  const { name, exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
  const entries = Object.entries<string>(exports)
    .filter(([, file]) => file.endsWith('.js'))
    .map(([path, file]) => [
      name + path.slice(1),
      join(root, file.replace(/dist\/(.*)js$/, '$1ts')),
    ])
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile)
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root)
  const program = ts.createProgram(
    entries.map(([, file]) => file),
    options,
  )
  const checker = program.getTypeChecker()
  const printer = new Printer(checker)

  const modules = entries.map(([path, file]) => {
    const source = program.getSourceFile(file)
    const module = source && checker.getSymbolAtLocation(source)
    if (!module) throw new Error(`${path} names ${file}, which is no module`)
    return checker.getExportsOfModule(module).map((alias) => ({
      label: `${path} ${alias.name}`,
      symbol: alias.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias,
      isTypeOnly: alias.declarations?.some(ts.isTypeOnlyImportOrExportDeclaration) ?? false,
    }))
  })
  for (const { symbol } of modules.flat()) {
    const type = checker.getDeclaredTypeOfSymbol(symbol)
    const isInferred = symbol.flags & SymbolFlags.TypeAlias && type.flags & TypeFlags.StructuredType
    if (isInferred) printer.inferred.set(type, symbol)
  }

  const lines = modules.flatMap((names) => [
    ...names
      .sort((one, other) => (one.label < other.label ? -1 : 1))
      .flatMap(({ label, symbol, isTypeOnly }) =>
        printer.uses(symbol, isTypeOnly).map((use) => label + use),
      ),
    '',
  ])
  const blocks: string[] = []
  // The set grows while it is read.
  for (const symbol of printer.mentioned) {
    blocks.push([nameOf(symbol), ...printer.declaration(symbol), ''].join('\n'))
  }
  return { exports: lines, types: blocks.sort().flatMap((block) => block.split('\n').slice(1)) }
}
