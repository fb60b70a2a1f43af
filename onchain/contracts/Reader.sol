// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {CaseProxy} from "./data/CaseProxy.sol";
import {exportAt, exportCount} from "./encoding/Exports.sol";
import {Version} from "./encoding/Version.sol";
import {InstanceView} from "./Interfaces.sol";
import {Bits} from "./lib/Bits.sol";
import {awaited, requireLive} from "./rules/Actions.sol";
import {MAX_INSTANCES, prepare} from "./rules/Budget.sol";
import {moveCase} from "./rules/Moving.sol";
import {padded} from "./script/Inputs.sol";
import {Shared} from "./Shared.sol";
import {Instance, ROOT, slotOf} from "./state/Instance.sol";
import {Step} from "./state/Step.sol";
import {CaseLayout, Link} from "./state/Storage.sol";
import {Tree} from "./state/Tree.sol";
import {valueOf, valueSeen} from "./state/Variables.sol";

/// @notice Answers queries about a case. Like the interpreter, it runs in the storage of the case's root.
contract Reader is CaseLayout, Shared {
    /// @notice See `IData`.
    function checkOut(uint256 element) external view returns (bytes memory) {
        return _checkOut(ROOT, element);
    }

    /// @notice See `ICase`.
    function checkOutAt(uint8 seat, uint256 element) external view returns (bytes memory) {
        requireLive(Tree.holds(seat, msg.sender));
        return _checkOut(seat, element);
    }

    /// @notice See `IData`.
    function getMarking() external view returns (uint256) {
        return _open().root.tokens.word();
    }

    /// @notice See `IData`.
    function getStartedActivities() external view returns (uint256) {
        return _open().root.running.word();
    }

    /// @notice See `ICase`.
    function getStateAt(uint8 seat) external view returns (uint256 tokens, uint256 running) {
        requireLive(Tree.holds(seat, msg.sender));
        Instance memory i = _open().instance(seat);
        return (i.tokens.word(), i.running.word());
    }

    /// @notice The root IFlow of the case's model, and the version that the case is on.
    function getVersion() external view returns (address flow, uint256 number, Version version) {
        version = _open().version;
        return (version.flow(), version.number(), version);
    }

    /// @notice The numbers of the version that the case is on, and of the one on which its next step would run.
    function getVersions() external view returns (uint256 recorded, uint256 afterMove) {
        Step memory s = _open();
        recorded = s.version.number();
        if (!s.root.isEmpty()) moveCase(s);
        afterMove = s.version.number();
    }

    /// @notice The whole case: the root and then the live instances, oldest first.
    function getCase() external view returns (InstanceView[] memory instances) {
        Step memory s = _open();
        if (s.root.running.isEmpty()) {
            instances = new InstanceView[](1);
            _show(s.root, instances[0]);
            return instances;
        }
        uint256[] memory identities = _oldestFirst(s);
        instances = new InstanceView[](identities.length);
        uint256[MAX_INSTANCES] memory positions;
        for (uint256 n = 0; n < identities.length; ++n) {
            uint8 slot = slotOf(identities[n]);
            Link storage link = _case.links[slot];
            positions[slot] = n;
            (instances[n].parent, instances[n].element) = (positions[link.parent], link.element);
            _show(s.instance(slot), instances[n]);
        }
    }

    function _open() private view returns (Step memory s) {
        CaseProxy.refuseDirectCall();
        s.open(CaseProxy.recordedVersion());
    }

    function _checkOut(uint8 slot, uint256 element) private view returns (bytes memory head) {
        Step memory s = _open();
        moveCase(s);
        Instance memory i = s.instance(slot);
        uint256 exports = awaited(s, i, element).exports();
        uint256 count = exports == 0 ? 0 : exportCount(i.table.word(exports, 0));
        // A query has no budget to keep to.
        s.budget = type(uint256).max;
        prepare(s, i);
        bytes memory tail;
        for (uint256 n = 0; n < count; ++n) {
            (bool isText, uint256 word, bytes memory text) = valueSeen(s, i, exportAt(i.table, exports, n));
            if (isText) {
                word = 32 * count + tail.length;
                tail = bytes.concat(tail, bytes32(text.length), text, new bytes(padded(text.length) - text.length));
            }
            head = bytes.concat(head, bytes32(word));
        }
        return bytes.concat(head, tail);
    }

    function _oldestFirst(Step memory s) private view returns (uint256[] memory identities) {
        uint256 rest = Tree.slots();
        identities = new uint256[](Bits.count(rest));
        for (uint256 n = 0; n < identities.length; ++n) {
            uint256 identity = s.instance(uint8(Bits.lowest(rest))).identity;
            uint256 place = n;
            for (; place != 0 && identities[place - 1] > identity; --place) identities[place] = identities[place - 1];
            identities[place] = identity;
            rest = Bits.withoutLowest(rest);
        }
    }

    function _show(Instance memory i, InstanceView memory shown) private view {
        (shown.account, shown.node) = (i.account(), i.node);
        (shown.tokens, shown.running) = (i.tokens.word(), i.running.word());

        uint256 rest = shown.running;
        if (rest != 0) shown.counts = new uint256[](Bits.count(rest));
        for (uint256 n = 0; rest != 0; ++n) {
            shown.counts[n] = _case.counts[i.slot()][Bits.lowest(rest)];
            rest = Bits.withoutLowest(rest);
        }

        uint256 count = i.summary.variableCount();
        if (count == 0) return;
        shown.words = new uint256[](count);
        for (uint256 n = 0; n < count; ++n) {
            (bool isText, uint256 word, ) = valueOf(i, n);
            if (isText) shown.strings |= 1 << n;
            else shown.words[n] = word;
        }

        rest = shown.strings;
        if (rest != 0) shown.texts = new bytes[](Bits.count(rest));
        for (uint256 n = 0; rest != 0; ++n) {
            (, , shown.texts[n]) = valueOf(i, Bits.lowest(rest));
            rest = Bits.withoutLowest(rest);
        }
    }
}
