"""The words by which tables name things. `headers.normal` evens out their spellings."""

from typing import NamedTuple


class Column(NamedTuple):
    usual: str
    """The usual names. Two in one table conflict, except for `job`, where the earlier here wins."""
    other: str = ""
    """Looser and foreign names, which count only where there is no usual one."""
    pattern: str = "(?!)"
    """A regular expression for headers that likely mean the column. A match is an assumption."""
    read_by: str = ""
    """The problem to suggest when the column is left out."""


COLUMNS = {
    "job": Column(
        "job jobname jobid jobno jobnumber name task taskname id order orderid j 工件 任务 订单",
        "jobs tasks orders part parts product products item items workorder batch lot sku ticket "
        "auftrag aufträge aufgabe teil artikel produkt tâche travail commande pièce produit nom "
        "trabajo tarea pedido orden pieza producto nombre tarefa trabalho ordem peça produto nome "
        "lavoro commessa ordine taak opdracht zadanie zlecenie iş pekerjaan работа задача заказ "
        "деталь 工作 作业 作業 任務 訂單 产品 產品 零件 名称 名稱 ジョブ 仕事 製品 "
        "작업 작업명 주문 제품 "
        "auftragsnummer auftragsnr no nr num n° nº # number nummer numéro número serial sn sno "
        "index idx row seq sequence pos 序号 序號 编号 編號 工件号 番号 번호 순번 номер",
        r"\b(id|no|nr|number|code|ref)$|^unnamed 0$",
    ),
    "processing_time": Column(
        "processingtime processingtimes p pj duration time proctime ptime 加工时间",
        "pi pt processing processtime run runtime dauer zeit bearbeitungszeit "
        "bearbeitungsdauer durée "
        "temps tempsdetraitement duración tiempo tiempodeproceso tiempodeprocesamiento duração "
        "tempo tempodeprocessamento durata duur czas süre время длительность времяобработки "
        "加工時間 处理时间 處理時間 工时 工時 作业时间 作業時間 処理時間 "
        "처리시간 가공시간 작업시간 소요시간 estimate estimatedtime estimatedduration plannedtime",
    ),
    "time_per_piece": Column(
        "timeperpiece",
        "cycletime cycle unittime piecetime timeeach takt takttime taktzeit stückzeit 单件工时",
    ),
    "quantity": Column(
        "quantity qty",
        "pieces pcs units orderqty orderquantity batchsize lotsize menge anzahl stück stückzahl "
        "quantité cantidad 数量 數量 수량",
    ),
    "setup_time": Column(
        "setuptime setuptimes", "setups changeover changeovertime rüstzeit rüsten 换型时间 准备时间"
    ),
    "unit": Column("unit timeunit", "uom einheit zeiteinheit unité unidad 单位 單位"),
    "status": Column("status", "state orderstatus jobstatus stand statut estado 状态 狀態 상태"),
    "actual_time": Column(
        "actualtime actualtimes",
        "actual actualduration actualprocessingtime realtime istzeit 实际时间 实际工时 實際工時",
        read_by="dynamic_shop",
    ),
    "weight": Column(
        "weight weights w wj 权重",
        "wi gewicht gewichtung poids peso waga ağırlık bobot вес 權重 权值 重み 가중치",
        r"^(job|tardiness|priority) weight$",
        read_by="parallel_shop",
    ),
    "due_date": Column(
        "duedate duedates d dj due ddate 交货期",
        "di dd deadline duetime termin liefertermin fälligkeit fälligkeitstermin frist échéance "
        "datedéchéance délai fechadeentrega vencimiento plazo prazo datadeentrega scadenza срок "
        "交貨期 交期 到期时间 到期時間 到期日 截止时间 截止時間 截止日期 納期 납기 납기일 마감일 "
        "dueby dueat dueon deliverydate lieferdatum 交货日期 交付日期 交货时间",
    ),
    "release_date": Column(
        "releasedate releasedates release releasetime r rj",
        "ri ready readytime readydate released arrival arrivaltime arrivaldate earlieststart "
        "available "
        " freigabe ankunft disponibilité arrivée llegada "
        "liberación chegada rilascio 到达时间 到達時間 释放时间 釋放時間 到着時刻 도착시간 "
        "投放日期 释放日期 到达日期 可开工时间",
        r"^(release|released|arrival|ready|earliest)\b|^inter ?arrival",
        read_by="parallel_shop",
    ),
    "group": Column(
        "group groups g family 组",
        "gruppe groupe grupo gruppo группа 組 组别 組別 グループ 그룹 families productfamily "
        "jobfamily partfamily setupfamily setupgroup familie famille familia 族 产品族",
    ),
    "rate": Column("rate rates deteriorationrate 恶化率", "惡化率"),
    "setup_rate": Column("setuprate setuprates setup beta"),
    "machine": Column(
        "machine machineid m",
        "machines stage stages station workstation workcenter workcentre operation operations "
        "process step resource maschine maschinen máquina máquinas macchina maszyna makine mesin "
        "станок машина 机器 機器 机床 设备 設備 工序 機械 工程 기계 설비 공정 "
        "machinename allowedmachines eligiblemachines",
    ),
    "step": Column(""),  # These two go by STEP and PRODUCT, whose words have other meanings too.
    "product": Column(""),
    "speed": Column("speed", "speeds speedfactor geschwindigkeit 速度"),
    "shifts": Column("shifts", "workinghours calendar schichten 班次"),
    "set_up_for": Column("setupfor", "currentfamily currentsetup presentsetup gerüstetfür"),
    "free_from": Column("freefrom", "availablefrom busyuntil freeat freiab"),
    "start": Column(
        "start starttime begin",
        "startat startsat startdate plannedstart from fromdate fromtime datefrom beginn von "
        "début inicio 开始 开始时间 開始",
    ),
    "end": Column(
        "end endtime finish completion",
        "endat endsat enddate plannedend finishtime to todate totime dateto until "
        "ende bis fin 结束 结束时间 結束",
    ),
}
"""The columns that a problem or a schedule can ask a table for."""

SYNONYMS = {"family": "group", "setup_time": "setup_rate"}
"""For a column of the shops, the column of the papers whose headers serve too."""

STEP = (
    r"(step|operation|oper|opr?|stage|seq(uence)?|process|arbeitsgang|vorgang|工序)"
    r"(seq(uence)?|no|nr|num(ber)?)?"
)
PRODUCT = r"(product|part|item|article|sku|produkt|artikel|teil|产品)(id|no|nr|number|code|name)?"
"""In a job shop, headers like these name the column `step` and the column `product`."""

TOTALS = (
    "total totals grandtotal subtotal sum summe gesamt gesamtzeit insgesamt somme totale totaal "
    "suma soma summa razem toplam jumlah итого всего сумма 合计 总计 小计 合計 總計 总和 總和 "
    "总时间 합계 총계 σ ∑ average mean avg mittelwert durchschnitt moyenne promedio 平均 평균"
)

ASIDES = {
    "total": Column(TOTALS, pattern=r"^(total|sum|average)\b|\btotal$"),
    "date": Column("date day week year datum fecha дата 日期 日付 날짜", pattern=r"\bdate$|^due\b"),
    "price": Column("cost costs price value profit kosten preis prix precio"),
    "note": Column("note notes remark remarks comment comments reason description holiday"),
    "priority": Column(
        "priority prio importance penalty priorität priorité prioridad 优先级 優先級 우선순위",
    ),
}
"""Columns that no problem reads, and that hold no machine's times."""

SHEETS = {
    "settings": "settings einstellungen 设置",
    "orders": "orders aufträge 订单",
    "operations": "operations routing routings routes arbeitspläne 工序",
    "machines": "machines maschinen 机器 设备",
    "setups": "setups changeovers rüstzeiten",
    "stops": "stops holidays",
    "breakdowns": "breakdowns",
    "schedule": "schedule",
}
"""The titles of a workbook's sheets."""

DONE = (
    "done complete completed finished closed shipped delivered erledigt fertig abgeschlossen "
    "terminé terminado 完成 已完成"
)
CANCELLED = "cancelled canceled cancel void deleted storniert annulé cancelado 取消 已取消"
OPEN = "open new planned released firm confirmed pending todo notstarted offen neu ouvert 未开始"
"""The words for an order's status."""

MACHINE_STEMS = "p processingtime op st mc mach"
"""With a number after it, each of these names a machine, as do the words for `machine`."""

OPERATIONS = (
    "saw cut drill mill lathe turn grind weld paint polish sand assembl pack press oven furnace "
    "bake dry wash sew print bind inspect test finish cnc laser bend coat cure mix cast forg"
)
"""The beginnings of the names of common kinds of work."""
