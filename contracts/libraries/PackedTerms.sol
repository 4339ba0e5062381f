// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {LibBytes} from "solady/utils/LibBytes.sol";
import {InvalidTerms, NotAToken} from "../interfaces/Errors.sol";
import {Limit, Terms} from "../interfaces/Types.sol";
import {PackedConditions} from "./PackedConditions.sol";
import {PackedLimit} from "./PackedLimit.sol";

/// @notice The bytes that a grant's code holds and that its terms' hash covers (docs/formats.md).
/// Fields are read in place: decoding all of them would cost a payment more than its checks do.
library PackedTerms {
    using LibBytes for bytes;

    uint256 internal constant MAX_LIMITS = 4;

    uint64 private constant VERSION = 1;
    uint256 private constant MAX_COUNT = 1_000_000;
    /// The last second of the year 9999.
    uint256 private constant NEVER = 253_402_300_799;

    // Offsets, as literals: a sum would be computed, and checked, at each use. The version, chain id
    // and salt come first, 8 bytes each.
    uint256 private constant OWNER = 24;
    uint256 private constant AGENT = 44;
    uint256 private constant TOKEN = 64;
    uint256 private constant GUARDIAN = 84;
    uint256 private constant BUDGET = 104;
    uint256 private constant MAX_PAYMENT = 116;
    uint256 private constant START = 128;
    uint256 private constant END = 136;
    uint256 private constant LIMITS = 144;
    uint256 private constant PAYEE_ROOT = 224;
    uint256 private constant LIMIT_SIZE = 20;
    /// Of terms with no conditions.
    uint256 private constant PLAIN_SIZE = 288;
    /// The code that a grant has before its terms.
    uint256 private constant CLONE_SIZE = 45;

    /// @notice Validates and packs the terms of a new grant.
    function pack(Terms calldata terms) internal view returns (bytes memory) {
        _validate(terms);
        bytes memory parties = abi.encodePacked(
            VERSION,
            uint64(block.chainid),
            terms.salt,
            terms.owner,
            terms.agent,
            terms.token,
            terms.guardian
        );
        return abi.encodePacked(
            parties,
            terms.budget,
            terms.maxPayment,
            terms.start,
            terms.end,
            _packLimits(terms.limits),
            terms.payeeRoot,
            terms.policyHash,
            PackedConditions.pack(terms.conditions)
        );
    }

    /// @notice The terms of a grant that has no conditions.
    function loadPlain(address grant) internal view returns (bytes memory terms) {
        // Allocates the bytes and fills them from the grant's code. `LibClone.argsOnClone` would
        // first ask for the code's size, which costs a second access.
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            terms := mload(0x40)
            mstore(terms, PLAIN_SIZE)
            extcodecopy(grant, add(terms, 0x20), CLONE_SIZE, PLAIN_SIZE)
            mstore(0x40, add(terms, add(0x20, PLAIN_SIZE)))
        }
    }

    function owner(bytes memory terms) internal pure returns (address) {
        return address(bytes20(terms.load(OWNER)));
    }

    function agent(bytes memory terms) internal pure returns (address) {
        return address(bytes20(terms.load(AGENT)));
    }

    function token(bytes memory terms) internal pure returns (address) {
        return address(bytes20(terms.load(TOKEN)));
    }

    function guardian(bytes memory terms) internal pure returns (address) {
        return address(bytes20(terms.load(GUARDIAN)));
    }

    function budget(bytes memory terms) internal pure returns (uint256) {
        return uint96(bytes12(terms.load(BUDGET)));
    }

    function maxPayment(bytes memory terms) internal pure returns (uint256) {
        return uint96(bytes12(terms.load(MAX_PAYMENT)));
    }

    function start(bytes memory terms) internal pure returns (uint256) {
        return uint64(bytes8(terms.load(START)));
    }

    function end(bytes memory terms) internal pure returns (uint256) {
        return uint64(bytes8(terms.load(END)));
    }

    function payeeRoot(bytes memory terms) internal pure returns (bytes32) {
        return terms.load(PAYEE_ROOT);
    }

    /// @param index Less than `MAX_LIMITS`. Unused places come last, and their window is zero.
    function limit(bytes memory terms, uint256 index) internal pure returns (PackedLimit) {
        unchecked {
            return PackedLimit.wrap(uint256(terms.load(LIMITS + index * LIMIT_SIZE)));
        }
    }

    function _packLimits(Limit[] calldata limits) private pure returns (bytes memory packed) {
        for (uint256 i; i < limits.length; ++i) {
            (uint32 window, uint32 count, uint96 amount) =
                (limits[i].window, limits[i].maxCount, limits[i].maxAmount);
            require(
                window != 0 && (count != 0 || amount != 0) && count <= MAX_COUNT, InvalidTerms()
            );
            packed = abi.encodePacked(packed, window, count, amount);
        }
        return bytes.concat(packed, new bytes((MAX_LIMITS - limits.length) * LIMIT_SIZE));
    }

    function _validate(Terms calldata terms) private view {
        require(terms.agent != address(0) && terms.agent != terms.owner, InvalidTerms());
        require(terms.budget != 0 && terms.maxPayment != 0, InvalidTerms());
        require(terms.start < terms.end && block.timestamp < terms.end, InvalidTerms());
        require(terms.end <= NEVER && terms.limits.length <= MAX_LIMITS, InvalidTerms());
        require(terms.token.code.length != 0, NotAToken(terms.token));
    }
}
