// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {LibBytes} from "solady/utils/LibBytes.sol";
import {InvalidTerms} from "../interfaces/Errors.sol";
import {Conditions, Unrated} from "../interfaces/Types.sol";
import {Policies} from "./Policies.sol";

/// @notice The tail of the packed terms, which a grant with no conditions does not have.
library PackedConditions {
    using LibBytes for bytes;

    uint256 private constant MAX_ATTESTORS = 4;
    uint256 private constant MAX_TIER = 4;
    uint256 private constant MAX_POLICIES = 4;

    // Offsets in the terms. The float comes first, in 12 bytes.
    uint256 private constant TAIL = 288;
    uint256 private constant CAPABILITY = 300;
    uint256 private constant ATTESTORS = 332;
    uint256 private constant RATER = 412;
    uint256 private constant MIN_TIER = 432;
    uint256 private constant UNRATED = 433;
    uint256 private constant ANY_ATTESTOR = 434;
    /// As many addresses as there are, to the end.
    uint256 private constant POLICIES = 435;

    /// @notice Validates and packs the conditions of a new grant.
    function pack(Conditions calldata conditions) internal view returns (bytes memory packed) {
        _validate(conditions);
        if (
            conditions.float == 0 && conditions.capability == 0 && conditions.rater == address(0)
                && conditions.policies.length == 0
        ) return "";

        packed = abi.encodePacked(conditions.float, conditions.capability);
        for (uint256 i; i < MAX_ATTESTORS; ++i) {
            bool listed = i < conditions.attestors.length;
            require(!listed || conditions.attestors[i] != address(0), InvalidTerms());
            packed = abi.encodePacked(packed, listed ? conditions.attestors[i] : address(0));
        }
        packed = abi.encodePacked(
            packed, conditions.rater, conditions.minTier, conditions.unrated, conditions.anyAttestor
        );
        for (uint256 i; i < conditions.policies.length; ++i) {
            Policies.requireCode(conditions.policies[i]);
            packed = abi.encodePacked(packed, conditions.policies[i]);
        }
    }

    function float(bytes memory terms) internal pure returns (uint256) {
        return hasConditions(terms) ? uint96(bytes12(terms.load(TAIL))) : 0;
    }

    function hasPolicies(bytes memory terms) internal pure returns (bool) {
        return terms.length > POLICIES;
    }

    function policies(bytes memory terms) internal pure returns (address[] memory listed) {
        if (!hasPolicies(terms)) return listed;
        listed = new address[]((terms.length - POLICIES) / 20);
        for (uint256 i; i < listed.length; ++i) {
            listed[i] = address(bytes20(terms.load(POLICIES + i * 20)));
        }
    }

    /// @notice The readers below need this to hold.
    function hasConditions(bytes memory terms) internal pure returns (bool) {
        return terms.length > TAIL;
    }

    function capability(bytes memory terms) internal pure returns (bytes32) {
        return terms.load(CAPABILITY);
    }

    /// @param attestor Not zero.
    function accepts(bytes memory terms, address attestor) internal pure returns (bool) {
        unchecked {
            for (uint256 offset = ATTESTORS; offset < RATER; offset += 20) {
                if (address(bytes20(terms.load(offset))) == attestor) return true;
            }
        }
        return terms[ANY_ATTESTOR] != 0;
    }

    function rater(bytes memory terms) internal pure returns (address) {
        return address(bytes20(terms.load(RATER)));
    }

    function minTier(bytes memory terms) internal pure returns (uint8) {
        return uint8(terms[MIN_TIER]);
    }

    function unrated(bytes memory terms) internal pure returns (Unrated) {
        return Unrated(uint8(terms[UNRATED]));
    }

    function _validate(Conditions calldata conditions) private pure {
        bool validates = conditions.capability != 0;
        uint256 listed = conditions.attestors.length;
        require(
            conditions.anyAttestor ? validates && listed == 0 : validates == (listed != 0),
            InvalidTerms()
        );
        require(listed <= MAX_ATTESTORS, InvalidTerms());
        if (conditions.rater == address(0)) {
            require(conditions.minTier == 0 && conditions.unrated == Unrated.Deny, InvalidTerms());
        } else {
            require(conditions.minTier <= MAX_TIER, InvalidTerms());
            require(conditions.unrated != Unrated.Validate || validates, InvalidTerms());
        }
        require(conditions.policies.length <= MAX_POLICIES, InvalidTerms());
    }
}
