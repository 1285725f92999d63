"""What the columns of a sheet are called, in seven languages."""

from service.sheets.words import Terms

INGREDIENT = Terms(
    "ingredient*, feed, feeds, feedstuff*, food, foods, raw material*, material, materials, item, "
    "product, products, commodity, component*, alimento*, insumo*, materia prima, "
    "materias primas, produto*, producto*, futtermittel*, *komponente*, rohstoff*, rohware*, "
    "zutat*, produkt, futter, matiere premiere, matieres premieres, aliment, aliments, produit*, "
    "bahan, bahan pakan, bahan baku, pakan, 原料, 饲料, 飼料, 品名, 物料"
)
NAME = Terms(
    "name, names, description, designation, nome, descricao, nombre, descripcion, denominacion, "
    "bezeichnung, nom, libelle, nama, 名称, 名稱, 名字"
)
CODE = Terms(
    "id, code, sku, key, ref, reference, ifn, codigo, cod, clave, artikelnummer, artikelnr, "
    "art nr, kode, 编号, 编码, 代码, 饲料号"
)
COUNTER = Terms(
    "#, s no, sr no, rank, set, row, "
    "no, nr, num, number, n o, nº, s n, sn, sl no, index, numero, nummer, lfd nr, nomor, 序号"
)
PRICE = Terms(
    "price*, cost, costs, unit cost, preco*, custo*, precio*, costo*, coste*, *preis, *preise, "
    "*kosten, prix, cout, couts, tarif, harga, biaya, 价格, 價格, 单价, 單價, 成本, 价"
)
DRY_MATTER = Terms(
    "dry matter, dm, materia seca, ms, trockenmasse, trockensubstanz, tm, ts, matiere seche, "
    "bahan kering, bk, 干物质, 乾物質"
)
ON_DRY_MATTER = Terms(
    "dry matter basis, dm basis, dry basis, of dry matter, of dm, base seca, na materia seca, "
    "base materia seca, sobre materia seca, in der trockenmasse, je kg tm, je kg trockenmasse, "
    "sur matiere seche, sur sec, dasar bahan kering, berdasarkan bahan kering, 干物质基础"
)
AS_FED = Terms(
    "as fed, as is, fresh, materia natural, mn, tal cual, tal como ofrecido, frischmasse, fm, "
    "originalsubstanz, brut, segar, 原样, 饲喂"
)
CONTENT = Terms("content, teor, contenido, teneur, gehalt, kadar, de, en, 含量")
VALUE = Terms(
    "value, limit, level, target, req, required, requirement, valor, nivel, wert, valeur, nilai, 值"
)
FIGURE = Terms(
    "value, values, content, amount, level, result, mean, avg, valor, teor, contenido, wert, "
    "gehalt, valeur, teneur, nilai, kadar, 值, 含量, 数值"
)
BASIS = Terms(
    "feed, diet, basis, base, on, in, of, na, da, en, de, sur, je, der, dasar, berdasarkan, 基础"
)
MIN = Terms(
    "min, mini, minimum, minimo, minima, minimal, minimale, mindest*, lower, at least, "
    "untergrenze, inferior, batas bawah, 最小, 最低, 下限, 最少"
)
MAX = Terms(
    "max, maxi, maximum, maximo, maxima, maximal*, hochst*, upper, at most, obergrenze, superior, "
    "maks, maksimum, maksimal, batas atas, 最大, 最高, 上限, 最多"
)
INCLUSION = Terms(
    "inclusion*, limit*, level, rate, bound, use, usage, inclusao, uso, nivel, de, d, anteil, "
    "einsatz*, grenze, incorporation, incorporacion, taux, batas, penggunaan, pemakaian, 用量, "
    "添加量, 比例, 配比, 限量, 值, 量"
)
CEILING = Terms("limit, inclusion limit, limite, einsatzgrenze, batas, batas penggunaan, 限量")
LOWER_BOUND, UPPER_BOUND, RATE = Terms("lb"), Terms("ub"), Terms("rate")
DAILY = Terms(
    "day, kg d, lb d, daily, head, hd, cow, animal, dia, cabeca, cabeza, tag, tier, "
    "kuh, jour, hari, ekor, 天, 头"
)
MIN_IF_USED = Terms("min if used, minimum if used")
STEP = Terms("step, weighing step, passo, paso, schritt, pas, 步长")
GROUP = Terms(
    "group, groups, category, class, type, grupo, categoria, tipo, gruppe, kategorie, groupe, "
    "classe, clase, categorie, famille, kelompok, kategori, golongan, 类别, 分类"
)
STOCK = Terms(
    "stock, stocks, inventory, on hand, in stock, estoque, existencia*, inventario, *bestand, "
    "vorrat, stok, persediaan, 库存"
)
AVAILABLE = Terms(
    "active, enabled, ativo, activo, aktiv, actif, aktif, "
    "available, availability, disponivel, disponible, verfugbar, tersedia"
)
UNIT = Terms("unit, units, uom, per, unidade*, unidad*, einheit, unite, unites, satuan, 单位")
PACK = Terms("pack*, bag, embalagem, envase, verpackung, gebinde, conditionnement, kemasan, 包装")
CURRENCY = Terms("currency, moeda, moneda, wahrung, devise, mata uang, 货币, 币种")
QUANTITY = Terms(
    "quantity, qty, amount, tonnes, tons, tonnage, volume, production, demand, quantidade, "
    "cantidad, toneladas, menge, quantite, jumlah, 数量, 产量"
)
SHARE = Terms("share, inclusion, anteil, inclusao, proportion, proporcion, persentase, 配比")
REMARK = Terms(
    "date, updated, year, lot, batch no, note, notes, comment*, remark*, source, supplier, data, "
    "fecha, ano, lote, comentario*, obs, observa*, fonte, fuente, fornecedor, proveedor, datum, "
    "jahr, bemerkung*, quelle, lieferant, annee, remarque*, fournisseur, tanggal, tahun, "
    "keterangan, catatan, ean, gtin, barcode, 日期, 备注, 来源, 供应商"
)
DEVIATION = Terms("sd, std, stdev, std dev, standard deviation, desvio padrao, 标准差")
TOTAL = Terms(
    "total, totals, grand total, subtotal, sum, average, mean, totais, soma, media, suma, "
    "promedio, summe, gesamt, mittelwert, somme, moyenne, jumlah, rata rata, 合计, 总计, 平均"
)
NUTRIENT = Terms(
    "nutr, nutrient*, analysis, parameter, naehrstoff*, nahrstoff*, inhaltsstoff*, nutriment*, "
    "nutrisi, nutrien, zat gizi, 营养成分, 营养素, 指标"
)
RATION = Terms(
    "ration, rations, diet, diets, formula, spec, specs, phase, stage, species, animal, racao, "
    "dieta, fase, especie, etapa, racion, mischung, tierart, formule, espece, stade, ransum, "
    "ternak, 配方, 阶段, 日粮"
)
SPECIFICATIONS = Terms(
    "spec, specs, specification*, requirement*, constraint*, target*, rations, diets, exigencia*, "
    "especifica*, requerimiento*, requisito*, necesidades, racoes, raciones, *bedarf*, zielwert*, "
    "anforderung*, besoin*, kebutuhan, spesifikasi, 营养需要, 需要量, 标准"
)
RECIPE = Terms(
    "recipe*, result*, mix, receita, receta, rezept*, ergebnis*, recette, resep, hasil, 配方"
)
STAGE = Terms(
    "starter*, grower*, finisher*, layer*, breeder*, gestation, lactation, inicial, crescimento, "
    "crecimiento, engorde, terminacao, postura, *mast, phase, demarrage, croissance, finition"
)
BATCH = Terms("batch, batch size, batida, tamano de lote, charge, chargengrosse, gachee, 批量")
MOST_INGREDIENTS = Terms("max ingredients, maximum ingredients, most ingredients")
COMMON_FEEDS = Terms(
    "corn, maize, wheat, barley, oats, sorghum, soy*, soja*, bran, meal, hay, silage, limestone, "
    "salt, molasses, premix, milho, trigo, farelo, calcario, maiz, cebada, avena, harina, sal, "
    "mais, *weizen*, *gerste, hafer, *schrot, ble, orge, tourteau, jagung, dedak, bungkil, "
    "tepung, 玉米, 豆粕, 小麦, 麸, 鱼粉, 石粉"
)
SOYBEAN_MEAL = Terms(
    "soybean meal, soy meal, soya meal, sbm, farelo de soja, harina de soja, harina de soya, "
    "soja*schrot, tourteau de soja, bungkil kedelai, 豆粕"
)
FORAGES = Terms(
    "hay, straw, *grass, *silage*, feno, palha, heno, paja, *heu, *stroh, kleegras, foin, "
    "paille, jerami, 干草"
)
WET_FEEDS = Terms(
    "*silage*, haylage, heulage, pasture, fresh grass, green fodder, silagem, ensilado, ensilaje, "
    "silaje, silo, capim, pasto, pastagem, grunfutter, weidegras, herbe, silase, rumput, 青贮"
)

# Other names for one nutrient: they tell headers from ingredients, and match specifications.
NUTRIENTS = {
    "protein": Terms(
        "protein, crude protein, cp, proteina, proteina bruta, proteina cruda, pb, pc, "
        "rohprotein, rohprot, xp, proteine, proteines, proteine brute, proteines brutes, mat, "
        "protein kasar, pk, 粗蛋白, 粗蛋白质, 蛋白质"
    ),
    "fat": Terms(
        "fat, crude fat, ether extract, ee, gordura, extrato etereo, grasa, extracto etereo, "
        "rohfett, xl, matiere grasse, matieres grasses, lemak, lemak kasar, lk, 粗脂肪"
    ),
    "fibre": Terms(
        "fibre, fiber, crude fibre, crude fiber, cf, fibra, fibra bruta, fibra cruda, fb, "
        "rohfaser, xf, cellulose brute, cb, serat, serat kasar, sk, 粗纤维"
    ),
    "ash": Terms("ash, cinzas, materia mineral, cenizas, rohasche, xa, cendres, abu, 粗灰分, 灰分"),
    "moisture": Terms(
        "moisture, umidade, humedad, feuchte, feuchtigkeit, humidite, kadar air, 水分"
    ),
    "energy": Terms("energy, energia, energie, energi, 能量"),
    "metabolisable energy": Terms(
        "me, em, ame, amen, energy me, me energy, metabolisable energy, metabolizable energy, "
        "energia metabolizavel, energia metabolizable, umsetzbare energie, energie metabolisable, "
        "energi metabolis, 代谢能"
    ),
    "calcium": Terms("ca, calcium, calcio, kalzium, kalsium, 钙"),
    "phosphorus": Terms("p, phosphorus, fosforo, phosphor, phosphore, fosfor, 磷, 总磷"),
    "sodium": Terms("na, sodium, sodio, natrium, 钠"),
    "chloride": Terms("cl, chloride, chlorine, cloro, chlor, chlore, 氯"),
    "lysine": Terms("lys, lysine, lisina, lysin, lisin, 赖氨酸"),
    "methionine": Terms("met, methionine, metionina, methionin, metionin, 蛋氨酸"),
    "threonine": Terms("thr, threonine, treonina, threonin, treonin, 苏氨酸"),
    "tryptophan": Terms("trp, tryptophan, triptofano, tryptophane, triptofan, 色氨酸"),
    "starch": Terms("starch, amido, almidon, starke, amidon, pati, 淀粉"),
    "ndf": Terms("ndf, andf, andfom, ndfom, fdn, fnd, 中性洗涤纤维"),
    "adf": Terms("adf, adfom, fda, fad, 酸性洗涤纤维"),
    "tdn": Terms("tdn, ndt"),
}
NET_ENERGY = Terms("ne, nel, nem, neg, net energy, enl, energia liquida, energia neta, 净能")
BULK = ("protein", "fat", "fibre", "ash", "moisture", "starch", "ndf", "adf", "tdn")
"""Nutrients that make up whole percents of most feeds."""


def nutrient_named(label: str) -> str | None:
    return next((key for key, terms in NUTRIENTS.items() if terms.name(label)), None)


def energy_named(label: str) -> str | None:
    """The kind of energy in a longer label, such as "ME pigs"."""
    if NET_ENERGY.occur_in(label):
        return "net energy"
    kinds = ("metabolisable energy", "energy")
    return next((kind for kind in kinds if NUTRIENTS[kind].occur_in(label)), None)


def mentions_nutrient(label: str) -> bool:
    return any(terms.occur_in(label) for terms in NUTRIENTS.values())


def side_in(label: str) -> str | None:
    """ "min" or "max", if the label has a word for just one of them."""
    low, high = MIN.occur_in(label), MAX.occur_in(label)
    return None if low == high else "min" if low else "max"


def without_side(label: str) -> str:
    """The label as written, less its words for min and max."""
    if " " not in label and "_" not in label:
        return MAX.without(MIN.without(label)) if side_in(label) else label
    words = label.replace("_", " ").split()
    kept = " ".join(word for word in words if not (MIN.name(word) or MAX.name(word)))
    return (MAX.without(MIN.without(kept)) if side_in(kept) else kept).strip(" ,:-")
